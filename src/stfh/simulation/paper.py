"""The population of section S1 of the paper."""

import numpy as np

from stfh.simulation.field import gaussian_fields
from stfh.simulation.grid import Grid, Singles
from stfh.simulation.streams import stream


def paper_population(
    grid: Grid,
    canopy: np.ndarray,
    seed: int,
    *,
    zeta_0: float = 1.5,
    zeta_1: float = 2.0,
    sigma2_y: float = 1000.0,
    sigma2_w: float = 10.0,
    gamma: float = 0.003,
) -> Singles:
    """(T, N) values: a line in canopy, a random walk of smooth fields, and noise.

    A value is 0 where there is no canopy, and where it would be negative. `gamma` is per km.
    """
    fields = gaussian_fields(grid.shape, gamma, stream(seed, "paper fields"))
    rng = stream(seed, "paper noise")
    walk = np.zeros(grid.units, np.float32)
    values = np.empty(canopy.shape, np.float32)
    for year, cover in enumerate(canopy):
        walk += sigma2_w**0.5 * grid.at_units(next(fields))
        noise = sigma2_y**0.5 * rng.standard_normal(grid.units, np.float32)
        value = zeta_0 + walk + zeta_1 * cover.astype(np.float32) + noise
        values[year] = np.where(cover > 0, np.maximum(value, 0), 0)
    return values
