"""The level to expect in each cell before looking at its own area's plots.

It scales the random effects. It must not follow an area's own sampling error: a random field
would then reproduce that error for free, and the intervals would collapse.
"""

from dataclasses import dataclass

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated.smoothing import regress, spline_basis
from stfh.model.calibrated.statistics import PlotStatistics

_REWEIGHTINGS = 6
_SMOOTHING_STEPS = 30
# Inner knots by the least number of areas that supports them; low values need the most.
_KNOTS = {300: (0.05, 0.15, 0.3, 0.6), 30: (0.3,)}


@dataclass(frozen=True, eq=False)
class Baseline:
    """(J, T) each.

    Attributes:
        level: from the predictors and the surrounding region; positive.
        curvature: the part of the predictors' effect that is not linear, or None.
    """

    level: Floats
    curvature: Floats | None


def fit_baseline(plots: PlotStatistics, design: list[Floats]) -> Baseline:
    linear = np.column_stack([column.ravel() for column in design])
    fitted, weights = _quasi_fit(plots, linear, 0.0)
    curvature = None
    knots = next((each for areas, each in _KNOTS.items() if len(fitted) >= areas), None)
    if knots and len(design) > 1:
        splines = spline_basis(fitted, knots)
        # The weight of one plot: it matters only where the splines have no data.
        ridge = np.repeat([0.0, 1.0], [len(design), splines.shape[1]])
        fitted, weights = _quasi_fit(plots, np.hstack([linear, splines]), ridge)
        bend = fitted - regress(linear, fitted, weights)
        if bend.std() > 1e-4 * fitted.std():
            curvature = bend
    if not plots.amounts:
        return Baseline(np.ones_like(fitted), curvature)
    level = np.maximum(fitted, 0) + 1e-3
    return Baseline(level * _regional_ratio(plots, level)[:, None], curvature)


def _quasi_fit(
    plots: PlotStatistics, basis: Floats, ridge: Floats | float
) -> tuple[Floats, Floats]:
    """A regression in which the variance of amounts is proportional to their mean."""
    fitted = np.ones_like(plots.mean)
    for _ in range(_REWEIGHTINGS if plots.amounts else 1):
        weights = plots.n / (np.maximum(fitted, 0) + 0.02)
        fitted = regress(basis, plots.mean, weights, ridge)
    return fitted, weights


def _regional_ratio(plots: PlotStatistics, level: Floats) -> Floats:
    """(J,) observed over expected, after both are averaged with the neighbours many times."""
    sums = np.column_stack([plots.area_sums(plots.mean), plots.area_sums(level)])
    count = plots.neighbours.sum(axis=1)[:, None] + 1
    for _ in range(_SMOOTHING_STEPS):
        sums = (sums + plots.neighbours @ sums) / count
    observed, expected = (sums + 0.3 * plots.dispersion).T
    return observed / expected
