"""Which observations are visits to the same place."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from stfh.arrays import Floats, Ints
from stfh.panel import Panel


@dataclass(frozen=True, eq=False)
class Visits:
    """Observations in order of area, location and time.

    They are plots where those have ids. Otherwise they are cells, and a location is a series of
    cells one revisit interval apart.

    Attributes:
        cell: the position in a flattened (J, T) array.
        location: increasing numbers. A plot that changes area becomes another location.
        weight: with a mean of 1 in each cell.
        size: the number of plots behind each value.
    """

    shape: tuple[int, int]
    cell: Ints
    location: Ints
    time: Floats
    value: Floats
    weight: Floats
    size: Floats
    are_plots: bool

    @classmethod
    def of(cls, panel: Panel, used: np.ndarray) -> Self | None:
        """The visits to the `used` cells, or None when no place is known to be seen twice."""
        sample, periods = panel.sample, len(panel.years)
        if sample is not None and sample.plot is not None:
            sample = sample.subset(used.ravel()[sample.cell(panel.shape)])
            cell, ones = sample.cell(panel.shape), np.ones(len(sample))
            weight = ones if sample.weight is None else sample.weight
            weight = weight * np.bincount(cell)[cell] / np.bincount(cell, weight)[cell]
            time = panel.times[sample.year] if sample.time is None else sample.time
            plots = cls._sorted(panel, cell, sample.plot, True, time, sample.value, weight, ones)
            if plots is not None or panel.revisit is None:
                return plots
        if panel.revisit is None:
            return None
        cell = np.flatnonzero(used)
        cycle, time = np.round(panel.revisit)[cell // periods], panel.times[cell % periods]
        phase = np.where(cycle > 0, np.round(time - time.min()) % np.maximum(cycle, 1), cell)
        n = panel.effective_n
        size, ones = np.ones(len(cell)) if n is None else n.ravel()[cell], np.ones(len(cell))
        return cls._sorted(panel, cell, phase, False, time, panel.mean.ravel()[cell], ones, size)

    @classmethod
    def _sorted(
        cls, panel: Panel, cell: Ints, place: np.ndarray | None, are_plots: bool, *columns: Floats
    ) -> Self | None:
        keys = np.array([cell // len(panel.years), place])
        order = np.lexsort((cell, *keys[::-1]))
        new = np.any(np.diff(keys[:, order], prepend=-1) != 0, axis=0)
        if new.all():
            return None
        time, value, weight, size = (column[order] for column in columns)
        return cls(
            panel.shape, cell[order], np.cumsum(new) - 1, time, value, weight, size, are_plots
        )

    @cached_property
    def area(self) -> Ints:
        return self.cell // self.shape[1]

    @cached_property
    def series(self) -> list[Ints]:
        """For each number of visits v, the (locations, v) positions of those visits."""
        count = np.bincount(self.location)
        first = np.cumsum(count) - count
        return [first[count == v, None] + np.arange(v) for v in np.unique(count)]

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The earlier and the later visit of each pair, up to three visits apart."""
        both = [
            series[:, [early, late]]
            for series in self.series
            for early, late in combinations(range(series.shape[1]), 2)
            if late - early <= 3
        ]
        early, late = np.concatenate(both).T
        return early, late

    def new_share(self) -> Floats:
        """(J,) the number of an area's locations over that of its visits."""
        repeats = np.bincount(self.location)[self.location]
        visits, locations = (
            np.bincount(self.area, weights, self.shape[0]) for weights in (None, 1 / repeats)
        )
        return np.where(visits > 0, locations / np.maximum(visits, 1), 1.0)
