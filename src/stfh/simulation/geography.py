"""A rough sketch of the forests of the contiguous US. It is invented, not measured."""

from collections.abc import Callable

import numpy as np
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from stfh.arrays import Floats
from stfh.simulation.grid import CRS, Grid, Singles

Surface = Callable[[Floats, Floats], Floats]

_NODE_SPACING = 10  # cells between the points where a surface is evaluated

# Percent canopy cover every 2 degrees, from 49 N 125 W to 25 N 67 W.
_COVER = """
65 62 50 30 50 52  8  1  0  0  0  0  0  0  2 35 55 60 60 60 55 55 55 55 55 55 60 70 72 70
68 60 35  2 22 52 28 10  3  1  1  0  0  0  1 26 52 62 68 66 58 55 55 55 55 55 60 70 72 70
68 52 22 18 22 32 14 24  8  7  1  3  0  0  0  1 14 40 42 45 55 45 45 45 45 58 62 72 70 68
68 62 24  3  2  2  3 18  6  2  2  1  0  1  1  1  3 16 12 15 28 20 25 40 48 58 68 58 55 55
66 58 24  2  1  2  2 16  5 14  6  0  0  0  1  3  9 10  4  7 11 14 38 62 55 52 55 45 45 45
55 32 28  8  5  7  6 12 10 28 10  0  0  0  4 16 24 30 14 32 34 52 76 62 42 35 35 35 35 35
20 25  8 20  1  3 10  3  9 22  8  0  0  1 10 28 48 58 24 40 56 72 60 58 48 40 40 40 40 40
10 10  8  5  1  1  8 12 12  7  2  0  0  3 18 50 58 18 50 52 62 62 55 50 50 45 45 45 45 45
 5  5  5  5  6  0  1  3 12  3  2  0  1  6 14 45 68 32 64 70 66 62 58 55 50 50 50 50 50 50
 0  0  0  0  0  0  0  3  3  1  1  0  2 14 16 58 62 52 66 64 54 54 50 50 50 50 50 50 50 50
 0  0  0  0  0  0  0  0  0  0  0  1  4 12 12 18 25 22 25 45 50 48 40 40 40 40 40 40 40 40
 0  0  0  0  0  0  0  0  0  0  0  0  4  8  5  5  5  5  5 25 30 30 24 24 24 24 24 24 24 24
 0  0  0  0  0  0  0  0  0  0  0  0  4  5  5  5  5  5  5 25 25 25 25 25 25 25 25 25 25 25
"""


def typical_cover(longitude: Floats, latitude: Floats) -> Floats:
    """Mean percent canopy cover: a forested east and north-west, and bare plains."""
    table = np.loadtxt(_COVER.strip().splitlines())
    position = [(49 - latitude) / 2, (longitude + 125) / 2]
    return map_coordinates(table, position, order=1, mode="nearest")


def western(longitude: Floats, latitude: Floats) -> Floats:
    """1 in the fire-prone west, falling to 0 across the plains."""
    return np.clip((-100 - longitude) / 6, 0, 1)


def southern(longitude: Floats, latitude: Floats) -> Floats:
    """1 in the south-eastern pine belt, where stands grow fast and are cut often."""
    return np.clip((37.5 - latitude) / 3, 0, 1) * np.clip((longitude + 98) / 3, 0, 1)


def richness(longitude: Floats, latitude: Floats) -> Floats:
    """Carbon under a given canopy, relative to an ordinary eastern forest."""

    def near(east: float, north: float, wide: float, tall: float) -> Floats:
        return np.exp(-(((longitude - east) / wide) ** 2) - ((latitude - north) / tall) ** 2)

    return np.exp(
        0.65 * near(-123, 44, 3.5, 8)  # Pacific conifers
        + 0.9 * near(-120, 38.5, 2, 3)  # Sierra Nevada
        + 0.3 * near(-80, 39, 6, 4)  # Appalachian hardwoods
        - 0.8 * near(-101, 31, 5, 5)  # mesquite and juniper
        - 0.4 * near(-111, 36, 5, 5)  # pinyon woodland
        - 0.4 * near(-92, 48, 6, 2.5)  # aspen and spruce
        - 0.3 * near(-82, 28, 4, 4)  # flatwoods
    )


def surface_at_units(surface: Surface, grid: Grid) -> Singles:
    """(N,) values of a smooth function of longitude and latitude."""
    nodes = np.meshgrid(
        *(np.arange(0, size + _NODE_SPACING, _NODE_SPACING) for size in grid.shape), indexing="ij"
    )
    to_degrees = Transformer.from_crs(CRS, "EPSG:4269", always_xy=True)
    values = surface(*to_degrees.transform(*grid.locate(*nodes)))
    position = np.array(np.divmod(grid.cell, grid.shape[1]), np.float32) / _NODE_SPACING
    return map_coordinates(values, position, order=1, output=np.float32)
