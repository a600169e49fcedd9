"""Areas in order, each with its interval: what stands in for a map where there is none."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stfh.figures.drawing.canvas import add_legend, new_figure, round_ticks, wrap
from stfh.figures.labels import area_labels, estimator_colours, in_last_period
from stfh.figures.results import Results, by_area

_MOST_NAMED = 60


def status(results: Results) -> Figure:
    """Of the last period, beside the direct estimates."""
    table = results.table("status")
    table = table[table["year"] == results.panel.years[-1]]
    title = f"estimates{in_last_period(results.panel)}"
    figure, axes, order = _intervals(results, table, title, results.labels.status)
    direct, size = results.panel.mean[order, -1], 3.5 if len(order) <= _MOST_NAMED else 1.5
    grey = estimator_colours([])["direct"]
    axes.plot(direct, _places(order), "o", color=grey, mfc="none", mew=0.6, ms=size, label="Direct")
    return _finished(figure, axes)


def over_time(results: Results, table: pd.DataFrame, title: str, label: str) -> Figure:
    figure, axes, _ = _intervals(results, table, title, label)
    axes.axvline(0, color="black", linewidth=0.6)
    return _finished(figure, axes)


def _intervals(
    results: Results, table: pd.DataFrame, title: str, label: str
) -> tuple[Figure, Axes, np.ndarray]:
    median, lower, upper = (by_area(table, q, results.panel) for q in ("q50", "q025", "q975"))
    order = np.argsort(-median, kind="stable")
    places, named = _places(order), len(order) <= _MOST_NAMED
    height = 1.6 + 0.125 * len(order) if named else 6.0
    figure = new_figure(f"{results.featured_label}: {title}, in order", height)
    axes, colour = figure.subplots(), estimator_colours(results.models)[results.featured]
    faint = float(np.clip(150 / len(order), 0.4, 1))
    axes.hlines(places, lower[order], upper[order], colour, linewidth=faint, alpha=faint)
    key = "Posterior median and 95% interval"
    axes.plot(median[order], places, "o", color=colour, ms=3.5 if named else 1.5, label=key)
    if named:
        names = area_labels(results.panel)
        axes.set_yticks(places, [wrap(names[area], 36, lines=1) for area in order])
    else:
        axes.set_ylabel("Rank")
    axes.set(xlabel=wrap(label, 70), ylim=(len(order) + 0.8, 0.2))
    axes.grid(axis="x")
    return figure, axes, order


def _places(order: np.ndarray) -> np.ndarray:
    return np.arange(len(order)) + 1


def _finished(figure: Figure, axes: Axes) -> Figure:
    axes.xaxis.set_major_locator(round_ticks(*axes.get_xlim()))
    add_legend(figure, axes.get_legend_handles_labels()[0], columns=2)
    return figure
