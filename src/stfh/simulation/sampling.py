"""How many plots each area has in each year, and simple random samples of that size."""

import numpy as np

from stfh.arrays import Floats, Ints, Strings
from stfh.errors import InputError
from stfh.inputs.geography.states import FIA_REGIONS
from stfh.panel import Panel
from stfh.sample import Sample
from stfh.simulation.streams import stream

HECTARES_PER_PLOT = 2428.0
_UNMEASURED = 0.03  # share of state-years with no field work, as in the paper's gaps

# Years between visits to a plot.
_CYCLES = {"Pacific Northwest": 10, "Rocky Mountain": 10, "Southern": 5, "Northern": 7}


def fia_like_sizes(counties: Strings, hectares: Floats, years: int, seed: int) -> Ints:
    """(J, T) plot counts at FIA's base intensity, for counties given by five-digit FIPS codes."""
    rng = stream(seed, "sizes")
    states, state = np.unique([county[:2] for county in counties], return_inverse=True)
    cycles = {code: _CYCLES[name] for name, codes in FIA_REGIONS.items() for code in codes}
    cycle = np.array([cycles[code] for code in states])[state]
    measured = rng.random((len(states), years)) >= _UNMEASURED
    return rng.poisson((hectares / HECTARES_PER_PLOT / cycle)[:, None] * measured[state])


def require_room(design: Panel, start: Ints) -> None:
    """No sample may be larger than its county."""
    assert design.n is not None
    units = np.diff(start)
    if len(crowded := np.argwhere(design.n > units[:, None])):
        j, t = crowded[0]
        raise InputError(
            f"County {design.areas[j]} is to have {design.n[j, t]} plots in {design.years[t]}, but "
            f"it holds only {units[j]} units of the 1-km grid. Lower it in simulation.sizes."
        )


def draw_replicate(
    design: Panel, values: np.ndarray, start: Ints, seed: int, replicate: int
) -> Panel:
    """`design` with the direct estimates from a new sample of its `n` units in each cell.

    Args:
        values: (T, N) population; a memory map is read only where it is sampled.
        start: (J + 1,) where each area's units begin.
    """
    assert design.n is not None
    n = design.n.ravel()
    area, year = np.divmod(np.arange(n.size), design.shape[1])
    cell = np.repeat(np.arange(n.size), n)
    unit = distinct_draws(n, np.diff(start)[area], stream(seed, "replicate", replicate))
    value = values[year[cell], start[area[cell]] + unit]
    return design.with_sample(Sample(area[cell], year[cell], value.astype(float)))


def distinct_draws(n: Ints, sizes: Ints, rng: np.random.Generator) -> Ints:
    """For each cell in turn, a simple random sample of `n` whole numbers below its size."""
    cell = np.repeat(np.arange(len(n)), n)
    draws = rng.integers(sizes[cell])
    # Draws with replacement that happen to differ are such a sample; the few others are redone.
    ordered = np.sort(cell * sizes.max() + draws)
    end = np.cumsum(n)
    for repeats in np.unique(cell[1:][ordered[1:] == ordered[:-1]]):
        again = rng.choice(sizes[repeats], n[repeats], replace=False)
        draws[end[repeats] - n[repeats] : end[repeats]] = again
    return draws
