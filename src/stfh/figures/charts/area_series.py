"""The time series of every area, in one PDF."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from stfh.figures.drawing import canvas
from stfh.figures.drawing.series import Series
from stfh.figures.results import Results
from stfh.files import PathLike, atomic

_AREAS_PER_PAGE = 3


def write_area_series(results: Results, path: PathLike) -> None:
    """Areas come in the order of their ids."""
    count = len(results.panel.areas)
    with canvas.style(), atomic(path) as scratch:
        series = Series(results)
        # One page is laid out and then refilled, which is faster than making new ones.
        figure, rows = series.page(min(_AREAS_PER_PAGE, count))
        canvas.add_heading(figure, results.caveats(("fits",)))
        _fix_layout(series, figure, rows)
        with PdfPages(scratch, metadata=canvas.UNDATED[".pdf"]) as pdf:
            for first in range(0, count, len(rows)):
                for area, row in enumerate(rows, start=first):
                    for axes in row:
                        _clear(axes, visible=area < count)
                    if area < count:
                        series.draw(row, area, series.names[area])
                pdf.savefig(figure)


def _fix_layout(series: Series, figure: Figure, rows: np.ndarray) -> None:
    """Leave room for the longest title and for long tick labels."""
    longest = int(np.argmax([len(series.title(*named)) for named in enumerate(series.names)]))
    largest = np.nanmax(np.abs(series.panel.mean))
    reach = 10 * max(largest, 100) if largest >= 1 else largest / 100
    for row in rows:
        series.draw(row, longest, series.names[longest])
        for axes in row:
            axes.set_ylim(-reach, reach)
    canvas.freeze_layout(figure)


def _clear(axes: Axes, *, visible: bool) -> None:
    for artist in (*axes.lines, *axes.texts):
        artist.remove()
    axes.set_visible(visible)
