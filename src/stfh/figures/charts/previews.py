"""Two small SVG pictures of the simulation's first replicate, for the README."""

import io
import re
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from stfh.figures import examples
from stfh.figures.drawing import canvas
from stfh.figures.drawing.choropleth import Atlas, sequential
from stfh.figures.drawing.series import Series, example_figure
from stfh.figures.drawing.shapes import Shapes
from stfh.figures.results import Results, by_cell
from stfh.files import PathLike, write_text

TOLERANCE = 1 / 200  # for `simplify`: a county keeps about five corners
_SHADES = 24
_LONG_PATH = 2000  # characters: a map, not a marker


def write_map(results: Results, shapes: Shapes, path: PathLike) -> None:
    values = by_cell(results.table("status"), "q50", results.panel)[:, -1]
    scale = sequential(values, results.labels.status, results.settings.palette)
    scale = replace(scale, colours=scale.colours.resampled(_SHADES))
    shade = np.clip(scale.norm(values) * _SHADES, 0, _SHADES - 1).astype(int)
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
    """Round the coordinates; a line also needs no letter after a move or another line."""
    per_point = 2 if len(outline[0]) > _LONG_PATH else 10

    def rounded(number: re.Match[str]) -> str:
        return f"{round(float(number[0]) * per_point) / per_point:g}"

    text = re.sub(r"-?\d+\.\d+", rounded, outline[0])
    text = " ".join(text.split())
    return text if re.search("[CQ]", text) else text.replace("L ", "")
