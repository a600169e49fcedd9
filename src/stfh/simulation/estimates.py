"""Status, trend and change: their true values, and the direct estimator's attempts at them."""

from typing import NamedTuple

import numpy as np

from stfh.arrays import Floats, Ints
from stfh.design import half_width, status_interval, trend_weights
from stfh.panel import Panel

QUANTITIES = ("status", "trend", "change")


class Estimate(NamedTuple):
    """A point estimate and its 95% limits, NaN where there are none."""

    point: Floats
    lower: Floats
    upper: Floats


def true_values(mu: Floats, years: Ints) -> dict[str, Floats]:
    return {"status": mu, "trend": mu @ trend_weights(years), "change": mu[:, -1] - mu[:, 0]}


def direct_estimates(panel: Panel) -> dict[str, Estimate]:
    """Trend and change take years as independent, and use only cells with two or more plots.

    The trend is the slope through an area's usable years, if those are at least half of them.
    """
    assert panel.n is not None
    usable = panel.n >= 2
    years_used = usable.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = usable * (panel.years - (usable @ panel.years)[:, None] / years_used)
        slope = centred / (centred**2).sum(axis=1, keepdims=True)
    slope[2 * years_used[:, 0] < len(panel.years)] = np.nan
    ends = np.zeros(panel.shape)
    ends[:, 0], ends[:, -1] = -1, 1
    ends[~(usable[:, 0] & usable[:, -1])] = np.nan
    return {
        "status": Estimate(panel.mean, *status_interval(panel)),
        "trend": _contrast(panel, slope),
        "change": _contrast(panel, ends),
    }


def _contrast(panel: Panel, weights: Floats) -> Estimate:
    """A weighted sum over years, with Welch and Satterthwaite's degrees of freedom."""
    assert panel.n is not None
    point = (weights * np.nan_to_num(panel.mean)).sum(axis=1)
    shares = weights**2 * np.nan_to_num(panel.var)
    variance = shares.sum(axis=1)
    spread = (shares**2 / np.maximum(panel.n - 1, 1)).sum(axis=1)
    degrees = np.divide(variance**2, spread, out=np.ones(len(spread)), where=spread > 0)
    half = half_width(variance, degrees)
    return Estimate(point, point - half, point + half)
