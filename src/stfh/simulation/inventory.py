"""A population that looks like forest inventory plots: mostly zeros, with a long right tail.

Each forested unit is a stand that keeps its carbon from year to year. It grows, loses carbon when
its canopy is cut or burnt, and is thinned or attacked by insects in ways the canopy does not show.
None of the fitted models is true of it.
"""

import numpy as np

from stfh.simulation import geography
from stfh.simulation.disturbance import patch_severity
from stfh.simulation.field import gaussian_fields
from stfh.simulation.grid import Grid, Singles
from stfh.simulation.streams import stream

_CARBON_AT_60_PERCENT = 29.0  # Mg/ha in an ordinary eastern stand
_STAND_SHAPE = 1.8  # gamma shape of the differences between stands under one canopy
_LEAST_FOREST_COVER = 10  # FIA's definition; other land has no carbon
_THINNING = 0.012  # yearly chance
_VISIBLE_LOSS = 0.2  # a smaller fall in canopy is taken for mapping error


def inventory_population(grid: Grid, canopy: np.ndarray, seed: int) -> Singles:
    """(T, N) carbon densities in Mg/ha, given (T, N) percent canopy cover."""
    rng = stream(seed, "inventory")
    fields = map(grid.at_units, gaussian_fields(grid.shape, 1 / 120, rng))
    west = geography.surface_at_units(geography.western, grid)
    south = geography.surface_at_units(geography.southern, grid)
    site = geography.surface_at_units(geography.richness, grid) * np.exp(0.22 * next(fields))
    site *= _is_forest(canopy, rng)
    stand = rng.standard_gamma(_STAND_SHAPE, grid.units, np.float32) / _STAND_SHAPE
    stock = site * stand * _carbon_under(canopy[0])
    vigour = (0.02 + 0.022 * south - 0.009 * west) * np.exp(0.35 * next(fields))
    growth = vigour * site * _carbon_under(canopy.max(axis=0)) * (0.5 + 0.5 * stand)
    outbreaks = 0.002 + 0.008 * west

    values = np.empty(canopy.shape, np.float32)
    for year, cover in enumerate(canopy):
        if year:
            stock = 0.996 * stock + growth
            stock *= _surviving_share(canopy[year - 1], cover)
            stock *= 1 - 0.5 * patch_severity(grid, outbreaks, (8, 60), rng)
            stock[rng.random(grid.units, np.float32) < _THINNING] *= 0.65
        values[year] = stock
    return values


def _is_forest(canopy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Trees in towns, orchards and field edges are canopy but not forest land."""
    cover = canopy.max(axis=0).astype(np.float32)
    chance = np.minimum(0.2 + cover / 90, 0.95) * (cover >= _LEAST_FOREST_COVER)
    return rng.random(len(cover), np.float32) < chance


def _carbon_under(cover: np.ndarray) -> Singles:
    by_percent = _CARBON_AT_60_PERCENT * (np.arange(101, dtype=np.float32) / 60) ** 1.2
    return by_percent[cover]


def _surviving_share(before: np.ndarray, after: np.ndarray) -> Singles:
    kept = after / np.maximum(before, 1).astype(np.float32)
    disturbed = (before >= _LEAST_FOREST_COVER) & (kept < 1 - _VISIBLE_LOSS)
    return np.where(disturbed, kept, 1)
