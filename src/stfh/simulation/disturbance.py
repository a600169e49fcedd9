"""Events that strike many neighbouring units at once: fires, storms and insect outbreaks."""

import numpy as np

from stfh.simulation.grid import Grid, Singles


def patch_severity(
    grid: Grid, hazard: Singles, radii: tuple[float, float], rng: np.random.Generator
) -> Singles:
    """(N,) severity in one year, from 0 (untouched) to 1, of round patches.

    Args:
        hazard: (N,) each unit's chance of lying in a patch.
        radii: smallest and largest radius in km. Each size class strikes about the same area.
    """
    smallest, largest = radii
    mean_area = 2 * np.pi * np.log(largest / smallest) / (smallest**-2 - largest**-2)
    centres = grid.cell[rng.random(grid.units, np.float32) < hazard / mean_area]
    raster = np.zeros(grid.shape, np.float32)
    for row, column in zip(*np.divmod(centres, grid.shape[1]), strict=True):
        radius = rng.uniform(largest**-2, smallest**-2) ** -0.5
        reach = int(radius)
        top, left = max(row - reach, 0), max(column - reach, 0)
        window = raster[top : row + reach + 1, left : column + reach + 1]
        down, across = np.arange(len(window))[:, None], np.arange(window.shape[1])
        inside = np.hypot(down + top - row, across + left - column) <= radius
        window[inside] = rng.uniform(0.15, 1, inside.sum())
    return grid.at_units(raster)
