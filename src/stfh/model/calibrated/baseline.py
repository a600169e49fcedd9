"""The level to expect in each area before looking at its own plots.

It scales the random effects. It must not follow an area's own sampling error: a random field
would then reproduce that error for free, and the intervals would collapse.
"""

from dataclasses import dataclass

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants
from stfh.model.calibrated.smoothing import regress, spline_basis
from stfh.model.calibrated.statistics import PlotStatistics

_REWEIGHTINGS = 6
# Inner knots by the least number of areas that supports them; low values need the most.
_KNOTS = {300: (0.05, 0.15, 0.3, 0.6), 30: (0.3,)}


@dataclass(frozen=True, eq=False)
class Baseline:
    """(J, 1) each.

    Attributes:
        level: from the predictors and the surrounding region, as a multiple of the mean; positive.
        curvature: the part of the predictors' effect that is not linear, or None.
    """

    level: Floats
    curvature: Floats | None


def fit_baseline(plots: PlotStatistics, predictors: list[Floats], *, many: bool) -> Baseline:
    """`predictors` are (J,) area means. A ridge keeps `many` of them from overfitting."""
    size = plots.area_sums(1.0)
    mean = plots.area_sums(plots.mean) / np.maximum(size, 1e-300)
    # Areas differ in truth too, so that no number of plots makes one of them decisive.
    worth = size / (size + np.median(size[size > 0]))

    def quasi_fit(basis: Floats, ridge: Floats) -> tuple[Floats, Floats]:
        fitted = np.zeros_like(mean)
        for _ in range(_REWEIGHTINGS):
            weights = worth / (np.maximum(plots.level(fitted), 0) + 0.02)
            fitted = regress(basis, mean, weights, ridge)
        return fitted, weights

    linear = np.column_stack([np.ones_like(mean), *predictors])
    ridge = np.array([0] + [len(predictors) * many] * len(predictors), dtype=float)
    fitted, weights = quasi_fit(linear, ridge)
    curvature = None
    knots = next((each for areas, each in _KNOTS.items() if np.sum(size > 0) >= areas), None)
    if knots and predictors and not many:
        splines = spline_basis(fitted, knots)
        # The weight of one plot: it matters only where the splines have no data.
        ridge = np.append(ridge, np.full(splines.shape[1], worth.sum() / size.sum()))
        fitted, weights = quasi_fit(np.hstack([linear, splines]), ridge)
        bend = fitted - regress(linear, fitted, weights)
        if bend.std() > 1e-4 * fitted.std():
            curvature = bend[:, None]
    level = np.maximum(plots.level(fitted), 0) + 1e-3
    sums = np.column_stack([plots.area_sums(plots.own_level), size * level])
    observed, expected = (
        plots.regional(sums, constants.REGION_ROUNDS) + 0.3 * plots.lump + 1e-12
    ).T
    return Baseline((level * observed / expected)[:, None], curvature)
