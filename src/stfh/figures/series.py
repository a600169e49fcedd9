"""Direct and model estimates through time, area by area."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from stfh.design import status_interval
from stfh.figures import canvas, examples
from stfh.figures.labels import area_labels, estimator_colours, estimator_label, predictor_label
from stfh.figures.results import Results, by_area, by_cell
from stfh.figures.rounding import interval
from stfh.files import PathLike, atomic
from stfh.panel import Floats

_MARKERS = "sD^vP<>"
_AREAS_PER_PAGE = 3
_TITLE = "Direct means and posterior medians, with 95% intervals"


def by_sample_size(results: Results) -> Figure:
    """The simulation's examples, beside their true means."""
    return example_figure(Series(results, with_truth=True), examples.by_sample_size(results.panel))


def by_trend(results: Results) -> Figure:
    panel = results.panel
    if results.settings.example_areas:
        areas = examples.by_id(panel, results.settings.example_areas)
    elif len(panel.years) == 1:
        areas = examples.by_sample_size(panel)
    else:
        trend = results.table("trend")
        clear = by_area(trend, "excludes_zero", panel) == 1
        areas = examples.by_trend(panel, by_area(trend, "q50", panel), clear)
    return example_figure(Series(results), areas)


def write_area_series(results: Results, path: PathLike) -> None:
    """Every area in one PDF, in the order of their ids."""
    count = len(results.panel.areas)
    with canvas.style(), atomic(path) as scratch:
        series = Series(results)
        # One page is laid out and then refilled, which is several times faster than new ones.
        figure, rows = series.page(min(_AREAS_PER_PAGE, count))
        canvas.add_heading(figure, results.caveats(("fits",)))
        series.fix_layout(figure, rows)
        with PdfPages(scratch, metadata=canvas.UNDATED[".pdf"]) as pdf:
            for first in range(0, count, len(rows)):
                for area, row in enumerate(rows, start=first):
                    for axes in row:
                        _clear(axes, visible=area < count)
                    if area < count:
                        series.draw(row, area, series.names[area])
                pdf.savefig(figure)


class Series:
    """Draws an area as a row of axes: its estimates and, below them, its predictor."""

    def __init__(self, results: Results, *, with_truth: bool = False) -> None:
        self.results, self.panel = results, results.panel
        self.truth = results.true_status() if with_truth else None
        self.names = area_labels(self.panel)
        self.colours = estimator_colours(results.models)
        self.markers = dict(zip(results.ordered_models, _MARKERS * 9, strict=False))
        self.direct_limits = np.where(self.panel.missing == "", status_interval(self.panel), np.nan)
        self.estimates = {}
        for model in results.ordered_models:
            status = results.table("status", model)
            self.estimates[model] = [
                by_cell(status, q, self.panel) for q in ("q50", "q025", "q975")
            ]
        self.predictor = (
            None if with_truth else results.settings.shown_predictor(self.panel.predictors)
        )
        self.trends = {} if with_truth else self._trend_notes()

    def page(self, count: int) -> tuple[Figure, np.ndarray]:
        heights = [2.3] if self.predictor is None else [2.2, 0.8]
        figure = canvas.new_figure(_TITLE, 0.9 + count * sum(heights))
        grid = figure.subplots(count * len(heights), squeeze=False, height_ratios=heights * count)
        rows = grid.reshape(count, -1)
        for row in rows:
            row[0].set_ylabel(canvas.wrap(self.results.labels.status, 26, lines=5))
            if self.predictor is not None:
                label = predictor_label(self.predictor, self.panel, self.results.settings)
                row[1].set_ylabel(canvas.wrap(label, 14, lines=6), fontsize=7)
                row[0].tick_params(labelbottom=False)
            for axes, ticks in zip(row, (6, 3), strict=False):
                canvas.year_axis(axes, self.panel.years, ticks=15)
                axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
                axes.grid(axis="y")
        figure.align_ylabels()
        canvas.add_legend(figure, self._keys())
        return figure, rows

    def fix_layout(self, figure: Figure, rows: np.ndarray) -> None:
        """Freeze the layout with room for the longest title and for long tick labels."""
        longest = max(
            range(len(self.names)), key=lambda area: len(self._title(area, self.names[area]))
        )
        largest = np.nanmax(np.abs(self.panel.mean))
        reach = 10 * max(largest, 100) if largest >= 1 else largest / 100
        for row in rows:
            self.draw(row, longest, self.names[longest])
            for axes in row:
                axes.set_ylim(-reach, reach)
        canvas.save(figure, [], self.results.settings.dpi)

    def draw(self, row: Sequence[Axes], area: int, name: str) -> None:
        years, axes = self.panel.years, row[0]
        slots = np.arange(len(self.estimates) + 1) - len(self.estimates) / 2
        offsets = slots * min(0.14, 0.7 / len(slots)) * canvas.year_step(years)
        if self.truth is not None:
            axes.plot(years, self.truth[area], color="black", lw=0.8, marker="_", ms=6)
        mean, usable = self.panel.mean[area], np.isfinite(self.direct_limits[0, area])
        x = years + offsets[0]
        self._bars(axes, x, "direct", np.where(usable, mean, np.nan), *self.direct_limits[:, area])
        axes.plot(x[~usable], mean[~usable], "o", color=self.colours["direct"], mfc="white", ms=3.2)
        for offset, (model, summaries) in zip(offsets[1:], self.estimates.items(), strict=True):
            self._bars(axes, years + offset, model, *(summary[area] for summary in summaries))
        axes.set_title(
            self._title(area, name),
            loc="left",
            fontweight="bold",
            y=1,
            pad=self._sample_sizes(axes, area),
        )
        if self.predictor is not None:
            values = self.panel.predictors[self.predictor][area]
            row[1].plot(years, values, "-o", color="#117733", linewidth=0.8, markersize=2.5)
        for axes in row:
            axes.relim()
            axes.set_ymargin(0.1)
            axes.autoscale(axis="y")

    def _bars(self, axes: Axes, x: Floats, estimator: str, point: Floats, *limits: Floats) -> None:
        colour, gap = self.colours[estimator], np.full(len(x), np.nan)
        axes.plot(np.repeat(x, 3), np.column_stack([*limits, gap]).ravel(), color=colour, lw=0.9)
        axes.plot(x, point, self.markers.get(estimator, "o"), color=colour, ms=3.4, mew=0)

    def _sample_sizes(self, axes: Axes, area: int) -> float:
        """Write n across the top, and return the room in points that the title must leave."""
        if self.panel.n is None:
            return 4
        years, n = self.panel.years, self.panel.n[area]
        slots = np.ptp(years) / canvas.year_step(years) + 1
        digits = len(str(self.panel.n.max()))
        upright = slots * (digits + 1) <= 100
        place: dict[str, Any] = {
            "va": "bottom",
            "fontsize": min(6.5, 400 / slots),
            "color": "#444444",
        }
        axes.text(0, 1.01, "n ", ha="right", transform=axes.transAxes, **place)
        top = axes.get_xaxis_transform()
        for year, count in zip(years, n, strict=True):
            rotation = 0 if upright else 90
            axes.text(
                year, 1.01, str(count), ha="center", rotation=rotation, transform=top, **place
            )
        return 13 if upright else 8 + 4.5 * digits

    def _title(self, area: int, name: str) -> str:
        return canvas.wrap(name + self.trends.get(area, ""), 78)

    def _trend_notes(self) -> dict[int, str]:
        if len(self.panel.years) == 1:
            return {}
        trend = self.results.table("trend")
        summaries = zip(
            *(by_area(trend, q, self.panel) for q in ("q50", "q025", "q975")), strict=True
        )
        unit, model = self.results.labels.density.yearly.name, self.results.featured_label
        return {j: f": trend {interval(*s)} {unit}, {model}" for j, s in enumerate(summaries)}

    def _keys(self) -> list[Line2D]:
        keys = [
            Line2D(
                [], [], color=self.colours[name], marker=self.markers.get(name, "o"), ms=4, lw=0.9
            )
            for name in ("direct", *self.estimates)
        ]
        for key, name in zip(keys, ("direct", *self.estimates), strict=True):
            key.set_label(estimator_label(name))
        if (np.isfinite(self.panel.mean) & (self.panel.missing != "")).any():
            grey, label = self.colours["direct"], "Direct, with no interval"
            keys.insert(
                1, Line2D([], [], ls="", marker="o", ms=4, c=grey, mfc="white", label=label)
            )
        if self.truth is not None:
            keys.append(Line2D([], [], color="black", lw=0.8, label="True mean"))
        return keys


def example_figure(series: Series, areas: list[int]) -> Figure:
    figure, rows = series.page(len(areas))
    for position, (row, area) in enumerate(zip(rows, areas, strict=True)):
        name = series.names[area]
        series.draw(row, area, canvas.lettered(position, name) if len(areas) > 1 else name)
    return figure


def _clear(axes: Axes, *, visible: bool) -> None:
    for artist in (*axes.lines, *axes.texts):
        artist.remove()
    axes.set_visible(visible)
