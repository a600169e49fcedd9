"""What the cells say about their plots, in the sampler's units."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from stfh.arrays import Floats
from stfh.model.formulation import Units
from stfh.panel import Panel


@dataclass(frozen=True, eq=False)
class PlotStatistics:
    """(J, T) each, and 0 where a cell has no such statistic.

    Attributes:
        degrees, squares: the degrees of freedom and the sum of squares within each cell.
        amounts: whether the values are amounts, never negative, whose spread grows with their
            mean. Their unit is then the overall mean, and otherwise the overall spread.
        neighbours: (J, J) adjacency.
    """

    n: Floats
    mean: Floats
    degrees: Floats
    squares: Floats
    amounts: bool
    units: Units
    neighbours: sparse.csr_array

    @classmethod
    def from_panel(cls, panel: Panel) -> Self:
        n = np.where(np.isnan(panel.mean), 0.0, np.asarray(panel.n))
        centre = float(np.nanmean(panel.mean))
        amounts = centre > 0 and not np.any(panel.mean < 0)
        if amounts:
            units = Units(0.0, centre)
        else:
            units = Units(centre, float(np.sqrt(np.nanvar(panel.mean) + np.nanmean(panel.var))))
        mean, var = np.nan_to_num(units.values(panel.mean)), units.variances(panel.var)
        degrees = np.where(np.isnan(var), 0, np.maximum(n - 1, 0))
        pairs = sparse.coo_array((np.ones(len(panel.edges)), panel.edges.T), shape=(len(n),) * 2)
        neighbours = (pairs + pairs.T).tocsr()
        return cls(n, mean, degrees, np.nan_to_num(var) * n * degrees, amounts, units, neighbours)

    @cached_property
    def dispersion(self) -> float:
        """Plot variance over mean: for plots that are mostly zero, the size of a nonzero one."""
        level = self.mean if self.amounts else 1.0
        return float(self.squares.sum() / np.sum(self.degrees * level))

    @cached_property
    def spread(self) -> float:
        """The variance of the direct estimates, but at most 1."""
        sampling = self.squares.sum() / np.sum(self.degrees * self.n)
        return float(min(np.var(self.mean[self.n > 0]) + sampling, 1.0))

    def area_sums(self, cells: Floats) -> Floats:
        """(J,) sums over each area's plots."""
        return np.sum(self.n * cells, axis=1)
