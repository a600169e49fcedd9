"""Making one figure of the catalogue."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from stfh.figures.catalogue import FIGURES, NothingToShow
from stfh.figures.drawing import canvas
from stfh.figures.results import Results
from stfh.files import PathLike


def write_figure(label: str, results: Results, paths: Iterable[PathLike]) -> None:
    """Write the figure in the format of each path's suffix."""
    with canvas.style():
        canvas.save(draw_figure(label, results), paths, results.settings.dpi)


def draw_figure(label: str, results: Results) -> Figure:
    """Call within `canvas.style()`."""
    output = FIGURES[label]
    try:
        figure = output.make(results)
    except NothingToShow as reason:
        figure = canvas.message(str(reason))
    canvas.add_heading(figure, results.caveats(output.reads, totals=output.shows_totals))
    return figure
