"""The variance of a plot: a function of its cell's level, times what the cell's own data add."""

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants
from stfh.model.calibrated.moderation import moderated
from stfh.model.calibrated.smoothing import log_slope, regress, spline_basis
from stfh.model.calibrated.statistics import PlotStatistics

_REWEIGHTINGS = 12
_RIDGE = 10.0  # degrees of freedom that pull the function toward proportionality


def elasticity(plots: PlotStatistics) -> float:
    """From 0 to 2, the power of an area's level that its plots' variance grows with."""
    weight = plots.degrees * plots.trust
    weight, seen = weight[weight.any(axis=1)], weight.any(axis=1)
    variance, level = (
        np.average(cells[seen], axis=1, weights=weight)
        for cells in (plots.variance, plots.own_level)
    )
    return log_slope(variance, np.log(level + 0.02), prior=0.5, most=2.0)


def weighing_level(plots: PlotStatistics, baseline: Floats) -> Floats:
    """The level whose variance weighs an area: its baseline, unless its plots are far above that.

    Skewed plots make such a surprise far likelier than a normal error would, and without this one
    giant plot could pass for an outlying area.
    """
    own = plots.area_sums(plots.own_level) / np.maximum(plots.area_sums(1.0), 1e-300)
    return np.maximum(baseline, own[:, None] / constants.LEVEL_SURPRISE)


def plot_variances(plots: PlotStatistics, level: Floats) -> Floats:
    """(J, T) the variance of one plot, for cells whose level is `level`."""
    if plots.known:
        return np.where(plots.n > 0, plots.variance, 1.0)
    variance = _variance_function(plots, level)
    variance = variance * _own_factors(plots, level, variance)
    return plots.trust * variance + (1 - plots.trust) * plots.variance


def _information(plots: PlotStatistics, level: Floats) -> Floats:
    """The degrees of freedom that a variance is worth, which are few where plots are skewed.

    A gamma sample of squared coefficient of variation c is worth 1 / (1 + 3c) of a normal one.
    """
    return plots.degrees * plots.trust * level / (level + 3 * plots.lump + 1e-300)


def _variance_function(plots: PlotStatistics, level: Floats) -> Floats:
    """Proportional to the level, times a smooth function of it, by gamma quasi-likelihood."""
    basis, weights = spline_basis(np.log(level), (1 / 3, 2 / 3)), _information(plots, level)
    proportional, bend = plots.dispersion * level, np.zeros_like(level)
    for _ in range(_REWEIGHTINGS):
        ratio = plots.variance / (proportional * np.exp(bend))
        step = regress(basis, bend + ratio - 1, weights, _RIDGE) - bend
        bend += step / max(np.abs(step).max(), 1)
    variance = proportional * np.exp(bend)
    return variance * np.average(plots.variance / variance, weights=weights)


def _own_factors(plots: PlotStatistics, level: Floats, variance: Floats) -> Floats:
    """(J, T) how far each area's variance, and then each cell's, really is from the function.

    A sample that came out high overstates its variance too. That part is taken out first.
    """
    prior = plots.lump / np.maximum(plots.n, 1) + 1e-12
    luck = np.log((plots.own_level + prior) / (level + prior))
    degrees = _information(plots, np.minimum(level, plots.own_level)) * (plots.variance > 0)
    if not degrees.any():
        return np.ones_like(level)
    ratio = plots.variance / variance
    seen = degrees > 0
    expected = np.exp(log_slope(ratio[seen], luck[seen], prior=1.0, most=2.0) * luck)
    ratio /= expected * np.average(ratio / expected, weights=degrees)
    total = degrees.sum(axis=1, keepdims=True)
    share = degrees / np.maximum(total, 1e-300)
    by_area = moderated(np.sum(share * ratio, axis=1, keepdims=True), total)
    return by_area * moderated(ratio / by_area, degrees * (1 - share))
