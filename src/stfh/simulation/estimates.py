"""Status, trend and change: their true values, and the direct estimator's attempts at them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stfh.arrays import Floats, Ints
from stfh.design import half_width, status_interval, trend_weights
from stfh.panel import Panel

QUANTITIES = ("status", "trend", "change")


# The area, variance and degrees of freedom of each independent part of a contrast.
_Parts = tuple[Ints, np.ndarray, np.ndarray]


class Estimate(NamedTuple):
    """A point estimate and its 95% limits, NaN where there are none."""

    point: Floats
    lower: Floats
    upper: Floats


def true_values(mu: Floats, times: np.ndarray) -> dict[str, Floats]:
    """One period has no trend or change, and an area whose `mu` is NaN has no truth."""
    if len(times) < 2:
        return {"status": mu} | dict.fromkeys(QUANTITIES[1:], np.full(len(mu), np.nan))
    return {"status": mu, "trend": mu @ trend_weights(times), "change": mu[:, -1] - mu[:, 0]}


def direct_estimates(panel: Panel) -> dict[str, Estimate]:
    """Trend and change use only cells with two or more plots, paired where they have ids.

    The trend is the slope through an area's usable years, if those are at least half of them.
    """
    assert panel.n is not None
    usable = panel.n >= 2
    years_used = usable.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = usable * (panel.times - (usable @ panel.times)[:, None] / years_used)
        slope = centred / (centred**2).sum(axis=1, keepdims=True)
    slope[2 * years_used[:, 0] < len(panel.years)] = np.nan
    ends = np.zeros(panel.shape)
    ends[:, 0], ends[:, -1] = -1, 1
    ends[~(usable[:, 0] & usable[:, -1]) | (len(panel.years) < 2)] = np.nan
    return {
        "status": Estimate(panel.mean, *status_interval(panel)),
        "trend": _contrast(panel, slope),
        "change": _contrast(panel, ends),
    }


def _contrast(panel: Panel, weights: Floats) -> Estimate:
    """A weighted sum over years, with Welch and Satterthwaite's degrees of freedom."""
    point = (weights * np.nan_to_num(panel.mean)).sum(axis=1)
    paired = panel.sample is not None and panel.sample.plot is not None
    parts = _panels_of_plots if paired else _independent_years
    area, shares, own_degrees = parts(panel, np.nan_to_num(weights))
    variance = np.bincount(area, shares, len(point))
    spread = np.bincount(area, shares**2 / np.maximum(own_degrees, 1), len(point))
    degrees = np.divide(variance**2, spread, out=np.ones(len(spread)), where=spread > 0)
    half = half_width(variance.astype(float), degrees)
    return Estimate(point, point - half, point + half)


def _independent_years(panel: Panel, weights: Floats) -> _Parts:
    assert panel.n is not None
    area = np.repeat(np.arange(panel.shape[0]), panel.shape[1])
    return area, (weights**2 * np.nan_to_num(panel.var)).ravel(), panel.n.ravel() - 1


def _panels_of_plots(panel: Panel, weights: Floats) -> _Parts:
    """The cells that share plots make one part.

    A plot's linearised errors are added over its visits before they are squared. This is the
    paired t interval when two years have the same plots, and Welch's when they share none.
    """
    assert panel.sample is not None and panel.sample.plot is not None and panel.n is not None
    used = weights.ravel()[panel.sample.cell(panel.shape)] != 0
    sample = panel.sample.subset(used)
    cell, cells = sample.cell(panel.shape), panel.mean.size
    plot = np.unique(panel.sample.plot[used] * panel.shape[0] + sample.area, return_inverse=True)[1]
    n, weight = panel.n.ravel()[cell], 1 if sample.weight is None else sample.weight
    share = weight / np.bincount(cell, sample.weight, cells)[cell]
    residual = (sample.value - panel.mean.ravel()[cell]) * np.sqrt(n / (n - 1))
    error = np.bincount(plot, weights.ravel()[cell] * share * residual)
    degrees = np.bincount(plot, 1 - 1 / n) / np.bincount(plot)

    visited = sparse.csr_array((np.ones(len(cell)), (cell, plot)), shape=(cells, len(error)))
    parts, part_of_cell = connected_components(visited @ visited.T, directed=False)
    area, part = np.empty(parts, np.int64), np.empty(len(error), np.int64)
    area[part_of_cell], part[plot] = np.arange(cells) // panel.shape[1], part_of_cell[cell]
    return area, np.bincount(part, error**2, parts), np.bincount(part, degrees, parts)
