"""Two small SVG pictures of the simulation's first replicate, for the README."""

import io
import re

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from stfh.figures import canvas, examples
from stfh.figures.maps import Atlas, sequential
from stfh.figures.results import Results, by_cell
from stfh.figures.series import Series, example_figure
from stfh.figures.shapes import Shapes
from stfh.files import PathLike, write_text

TOLERANCE = 1 / 250  # for `simplify`: a county keeps about five corners
_SHADES = 24


def write_map(results: Results, shapes: Shapes, path: PathLike) -> None:
    values = by_cell(results.table("status"), "q50", results.panel)[:, -1]
    scale = sequential(values, results.labels.status, results.settings.palette)
    shade = np.rint(np.clip(scale.norm(values), 0, 1) * _SHADES) / _SHADES
    with canvas.style():
        atlas = Atlas(
            shapes, f"{results.featured_label}: estimates for {results.panel.years[-1]}", 1
        )
        # One path for each shade, not for each area, keeps the file small.
        atlas.paths = [
            Path.make_compound_path(*(atlas.paths[j] for j in np.flatnonzero(shade == level)))
            for level in np.unique(shade)
        ]
        atlas.fill(0, scale.colours(np.unique(shade)))
        scale.add_bar(atlas.figure, atlas.axes)
        _write_svg(atlas.figure, results, path)


def write_series(results: Results, path: PathLike) -> None:
    areas = examples.by_sample_size(results.panel)
    with canvas.style():
        figure = example_figure(Series(results, with_truth=True), [areas[len(areas) // 2]])
        _write_svg(figure, results, path)


def _write_svg(figure: Figure, results: Results, path: PathLike) -> None:
    canvas.add_heading(figure, results.caveats(("featured",)))
    for axes in figure.axes:
        for collection in axes.collections:
            collection.set_rasterized(False)
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=canvas.UNDATED[".svg"])
    write_text(re.sub(r'(?<= d=")[^"]*', _shorten, text.getvalue()), path)


def _shorten(outline: re.Match[str]) -> str:
    """A tenth of a point is precise enough, and a line needs no letter after a move or a line."""
    text = re.sub(r"-?\d+\.\d+", lambda number: f"{round(float(number[0]), 1):g}", outline[0])
    text = " ".join(text.split())
    return text if re.search("[CQ]", text) else text.replace("L ", "")
