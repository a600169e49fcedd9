"""The population units: centres of a 1-km grid, listed area by area."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from stfh.arrays import Floats, Ints
from stfh.errors import InputError
from stfh.files import PathLike, atomic

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

CRS = "EPSG:5070"
SPACING_METRES = 1000.0

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Grid:
    """The N cells of a raster whose centres lie in one of J areas.

    Attributes:
        corner: (2,) x and y of the raster's north-west corner, in `CRS`.
        size: (2,) its rows and columns.
        cell: (N,) each unit's position in the flattened raster.
        start: (J + 1,) the units of area j are `start[j]:start[j + 1]`.
    """

    corner: Floats
    size: Ints
    cell: NDArray[np.int32]
    start: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.size[0]), int(self.size[1])

    @property
    def units(self) -> int:
        return len(self.cell)

    def at_units(self, raster: np.ndarray) -> np.ndarray:
        """(N,) values of an array of `shape`."""
        return raster.ravel()[self.cell]

    def locate(self, row: np.ndarray, column: np.ndarray) -> tuple[Floats, Floats]:
        """x and y of the centres of raster cells."""
        west, north = self.corner
        return west + (column + 0.5) * SPACING_METRES, north - (row + 0.5) * SPACING_METRES

    def coordinates(self) -> tuple[Floats, Floats]:
        """(N,) x and y of the units."""
        return self.locate(*np.divmod(self.cell, self.shape[1]))

    def area_means(self, values: np.ndarray) -> Floats:
        """(J, T) means of (T, N) unit values."""
        sums = [np.add.reduceat(year, self.start[:-1], dtype=np.float64) for year in values]
        return np.column_stack(sums) / np.diff(self.start)[:, None]

    def save(self, path: PathLike) -> None:
        with atomic(path) as scratch:
            np.savez(scratch, **vars(self))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        with np.load(path) as stored:
            return cls(**stored)


def lay_grid(areas: "GeoDataFrame") -> Grid:
    """Units on whole kilometres of `CRS`, so a county has the same ones in any set of states."""
    from rasterio.features import rasterize
    from rasterio.transform import Affine

    shapes = areas.geometry.to_crs(CRS)
    bounds = shapes.total_bounds / SPACING_METRES
    (west, south), (east, north) = np.floor(bounds[:2]), np.ceil(bounds[2:])
    corner = np.array([west, north]) * SPACING_METRES
    size = np.array([north - south, east - west], dtype=np.int64)
    owner = rasterize(
        zip(shapes, range(len(shapes)), strict=True),
        out_shape=tuple(size),
        transform=Affine(SPACING_METRES, 0, corner[0], 0, -SPACING_METRES, corner[1]),
        fill=-1,
        dtype="int32",
    ).ravel()
    cell = np.flatnonzero(owner >= 0).astype(np.int32)
    counts = np.bincount(owner[cell], minlength=len(shapes))
    if not counts.all():
        empty = ", ".join(areas["area"].to_numpy()[counts == 0])
        raise InputError(f"No point of the 1-km grid falls in {empty}. Merge them with neighbours.")
    by_area = cell[np.argsort(owner[cell], kind="stable")]
    return Grid(corner, size, by_area, np.concatenate([[0], np.cumsum(counts)]))
