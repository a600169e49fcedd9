"""Gives each area's draws the spread that its fitted level calls for.

The fit weighs an area by the variance expected at its baseline, so that a weight cannot follow its
error and totals stay unbiased. For amounts whose variance grows with their mean, that gives the
right posterior mean, and the posterior variance then grows with that mean. Both hold exactly for
Poisson counts with a gamma prior.
"""

from dataclasses import dataclass

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants
from stfh.model.calibrated.statistics import PlotStatistics


@dataclass(frozen=True, eq=False)
class Spread:
    """`baseline` is (J,), and the plots' variance grows with the power `elasticity` of a level."""

    plots: PlotStatistics
    baseline: Floats
    elasticity: float

    def rescale(self, mu: np.ndarray) -> None:
        """In place, in (chain, draw, J, T) in the data's units. Every mean stays as it is."""
        units = self.plots.units
        centre = mu.mean(axis=(0, 1), dtype=float)
        level = self.plots.level((centre.mean(axis=1) - units.offset) / units.unit)
        # One more nonzero plot is imagined, since an area whose plots are all zero may have some.
        room = self.plots.lump / np.maximum(self.plots.area_sums(1.0), 1)
        ratio = (np.maximum(level, 0) + room + 1e-3) / (self.baseline + room)
        # In a small sample, luck alone makes the variance seem to outgrow the level.
        power = min(self.elasticity, 1) + max(self.elasticity - 1, 0) / (1 + constants.LUCK * room)
        factor = (ratio ** (power / 2))[:, None]
        kept, factor = ((1 - factor) * centre).astype(mu.dtype), factor.astype(mu.dtype)
        for index in np.ndindex(mu.shape[:2]):
            mu[index] *= factor
            mu[index] += kept
