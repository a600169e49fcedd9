"""How far the posterior moves from the direct estimates and their variances."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from stfh.figures.drawing.canvas import lettered, new_figure, plain_numbers, round_ticks, wrap
from stfh.figures.drawing.choropleth import Scale
from stfh.figures.maps.data import sample_size_scale
from stfh.figures.results import Results

_PALETTE = "viridis"  # Palettes that start near white would hide the small samples.


def prior_and_posterior(results: Results) -> Figure:
    status = results.table("status")[["area", "year", "mean", "direct_mean"]]
    cells = results.table("likelihood").merge(status, on=["area", "year"])
    # Shuffled, so that no sample size or state is always on top.
    cells = cells.sample(frac=1, random_state=0)
    known_n = cells["n"].notna().all()
    scale = sample_size_scale(cells["n"].to_numpy(), _PALETTE) if known_n else None
    replicate = ", first replicate" * (results.part == "simulation")
    figure = new_figure(f"{results.featured_label}{replicate}: prior and posterior", 4.5)
    left, right = figure.subplots(1, 2)
    unit = results.labels.density.name
    _variances(left, cells, scale, unit)
    _against_identity(right, cells, ("direct_mean", "mean"), scale)
    for axis in (right.xaxis, right.yaxis):
        axis.set_major_locator(round_ticks(*right.get_xlim()))
    _label(right, lettered(1, "Mean μ"), "Direct estimate", f"({unit})")
    if scale is not None:
        scale.add_bar(figure, [left, right])
    return figure


def _variances(axes: Axes, cells: pd.DataFrame, scale: Scale | None, unit: str) -> None:
    columns = ("variance_prior_mean", "variance_posterior_mean")
    variances = cells[list(columns)].astype(float)
    finite = (np.isfinite(variances) & (variances > 0)).all(axis=1)
    title = lettered(0, "Sampling variance σ²")
    if not finite.all():
        title += f"\nNot shown: {(~finite).sum():,} with no finite prior mean"
    _label(axes, title, "Prior mean", f"({unit})²")
    if not finite.any():
        axes.set(xticks=[], yticks=[])
        return
    axes.set(xscale="log", yscale="log")
    _against_identity(axes, cells[finite], columns, scale)
    for axis in (axes.xaxis, axes.yaxis):
        narrow = np.ptp(np.log10(axis.get_view_interval())) < 2
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=6))
        plain_numbers(axis)


def _against_identity(
    axes: Axes, cells: pd.DataFrame, columns: tuple[str, str], scale: Scale | None
) -> None:
    dense = len(cells) > 2000
    axes.scatter(
        cells[columns[0]],
        cells[columns[1]],
        c="#0072B2" if scale is None else scale.colours(scale.norm(cells["n"].to_numpy())),
        s=2.5 if dense else 8,
        linewidths=0,
        alpha=0.8,
        rasterized=dense,
    )
    both = (*axes.get_xlim(), *axes.get_ylim())
    limits = (min(both), max(both))
    axes.plot(limits, limits, color="black", linewidth=0.6)
    axes.set(xlim=limits, ylim=limits)
    axes.grid()


def _label(axes: Axes, title: str, x_name: str, unit: str) -> None:
    axes.set_title(title)
    axes.set(xlabel=wrap(f"{x_name} {unit}", 44), ylabel=wrap(f"Posterior mean {unit}", 44))
