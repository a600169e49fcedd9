"""Percent tree canopy cover at every unit: from annual rasters, or synthetic."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from stfh.arrays import Strings
from stfh.errors import InputError
from stfh.panel import Notice
from stfh.simulation import geography
from stfh.simulation.disturbance import patch_severity
from stfh.simulation.field import gaussian_fields
from stfh.simulation.grid import CRS, Grid, Singles
from stfh.simulation.streams import stream

Canopy = NDArray[np.uint8]

_RECOVERY = 0.07  # of the lost canopy, each year
_YEARS_BEFORE = 12  # of disturbance, so that the first year already has young stands

SYNTHETIC = Notice("canopy", "Canopy cover is a synthetic field, not NLCD data.")


def raster_canopy(grid: Grid, rasters: Sequence[str], areas: Strings) -> tuple[Canopy, Notice]:
    """(T, N) values of the pixel under each unit. A unit on fill is taken to have no trees."""
    from stfh.inputs.findings import some
    from stfh.inputs.sources.rasters import values_at

    canopy, filled = np.empty((len(rasters), grid.units), np.uint8), 0
    x, y = grid.coordinates()
    for year, path in enumerate(rasters):
        cover = values_at(path, x, y, CRS)
        absent = np.isnan(cover)
        if (uncovered := grid.area_means(absent[None])[:, 0] > 0.5).any():
            raise InputError(
                f"{path} has no canopy cover for most of {some(areas[uncovered])}. Use a raster "
                "that covers them, or change simulation.states."
            )
        canopy[year], filled = np.rint(np.nan_to_num(cover)), filled + int(absent.sum())
    message = (
        f"Canopy cover is from rasters. {filled:,} of {canopy.size:,} unit-years lie on fill or "
        "outside them, and were given no canopy."
    )
    return canopy, Notice("canopy", message)


def synthetic_canopy(grid: Grid, years: int, seed: int) -> Canopy:
    """(T, N) whole percents: persistent, exactly 0 where treeless, cut, burnt and regrown."""
    rng = stream(seed, "canopy")
    mature = _mature_cover(grid, rng)
    west = geography.surface_at_units(geography.western, grid)
    harvest = 0.003 + 0.012 * geography.surface_at_units(geography.southern, grid)
    fire = 0.0002 + 0.006 * west
    closure = np.ones(grid.units, np.float32)
    canopy = np.empty((years, grid.units), np.uint8)
    for year in range(-_YEARS_BEFORE, years):
        closure += _RECOVERY * (1 - closure)
        fire_season = np.float32(rng.lognormal(-0.18, 0.6))
        closure *= 1 - patch_severity(grid, fire * fire_season, (2, 35), rng)
        closure[rng.random(grid.units, np.float32) < harvest] = 0.05
        if year >= 0:
            mapping_error = 1 + 0.03 * rng.standard_normal(grid.units, np.float32)
            canopy[year] = np.rint(np.clip(mature * closure * mapping_error, 0, 100))
    return canopy


def _mature_cover(grid: Grid, rng: np.random.Generator) -> Singles:
    """Woods where a patchy field is high enough to give each region its typical cover."""
    typical = geography.surface_at_units(geography.typical_cover, grid)
    landscapes = gaussian_fields(grid.shape, 1 / 40, rng)
    in_woods = np.minimum(42 + 0.9 * typical, 86)
    wooded_share = np.clip(1.08 * typical / in_woods, 0, 0.97)

    def patchy(smooth: float) -> Singles:
        local = (1 - smooth**2) ** 0.5 * rng.standard_normal(grid.units, np.float32)
        return smooth * grid.at_units(next(landscapes)) + local

    depth_in_woods = patchy(0.45) + ndtri(wooded_share)
    woods = np.clip(in_woods + 16 * patchy(0.35), 10, 100)
    scattered_trees = np.clip(14 + 35 * depth_in_woods, 0, None)
    return np.where(depth_in_woods > 0, woods, scattered_trees)
