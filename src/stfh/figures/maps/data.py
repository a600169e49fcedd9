"""Maps of the input."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from stfh.figures.catalogue import NothingToShow
from stfh.figures.drawing.choropleth import Scale, one_scale_maps, sequential
from stfh.figures.labels import dated, period_noun, predictor_label
from stfh.figures.results import Results


def sample_size(results: Results) -> Figure:
    n = results.panel.n
    if n is None:
        raise NothingToShow("These direct estimates came without sample sizes.")
    scale = sample_size_scale(n, results.settings.palette)
    return one_scale_maps(results, "Sample size", np.where(n > 0, n, np.nan), scale, "No sample")


def sample_size_scale(n: np.ndarray, palette: str) -> Scale:
    low = max(int(n.min()), 1)
    high = max(int(n.max()), low + 1)
    ticks = sample_size_ticks(low, high)
    return Scale("Sample size, n", colormaps[palette], LogNorm(low, high), ticks=ticks)


def sample_size_ticks(low: float, high: float) -> list[float]:
    """A few round numbers for a logarithmic scale."""
    gap = (high / low) ** 0.2
    for steps in ([1], [1, 3], [1, 2, 5], range(1, 10)):
        ticks: list[float] = []
        for tick in (step * 10.0**power for power in range(9) for step in steps):
            if low <= tick <= high and (not ticks or tick >= gap * ticks[-1]):
                ticks.append(tick)
        if len(ticks) >= 3:
            return ticks
    return sorted({round(low, 1), round(high, 1)})


def predictor(results: Results) -> Figure:
    panel, settings = results.panel, results.settings
    name = settings.shown_predictor(panel.predictors)
    if name is None:
        raise NothingToShow("These data have no predictors.")
    values, label = panel.predictors[name], predictor_label(name, panel, settings)
    title = f"Predictor: {label}"
    if len(panel.years) > 1 and (values == values[:, :1]).all():
        values, title = values[:, 0], f"{title}, the same in every year"
    return one_scale_maps(results, title, values, sequential(values, label, settings.palette))


def missing(results: Results) -> Figure:
    percent = 100 * (results.panel.missing != "").mean(axis=1)
    label = f"{period_noun(results.panel)}s with no usable direct estimate (%)"
    scale = Scale(label, colormaps[results.settings.palette], Normalize(0, 100))
    title = dated("Missing direct estimates", results.panel)
    return one_scale_maps(results, title, percent, scale)
