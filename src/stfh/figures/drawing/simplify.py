"""From the user's polygons to `Shapes`."""

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries

from stfh.arrays import Floats
from stfh.figures.drawing.shapes import Shapes

# A fraction of the map's longer side: about a pixel of a full-page map at 300 dpi.
_TOLERANCE = 1 / 1800


def simplify(areas: GeoDataFrame | None, tolerance: float = _TOLERANCE) -> Shapes:
    if areas is None:
        return Shapes.none()
    projected = equal_area(areas.geometry)
    corner, far_corner = projected.total_bounds.reshape(2, 2)
    span = (far_corner - corner).max()
    scaled = shapely.transform(projected.to_numpy(), lambda points: (points - corner) / span)
    # Simplifying shared borders together leaves no gaps between neighbours.
    polygons = shapely.orient_polygons(
        shapely.coverage_simplify(scaled, tolerance), exterior_cw=True
    )
    _, points, offsets = shapely.to_ragged_array(polygons, include_z=False)
    if len(offsets) == 2:  # No area has more than one part.
        offsets = (*offsets, np.arange(len(polygons) + 1))
    rings, parts, starts = (offset.astype(np.int64) for offset in offsets)
    states = areas["state"].fillna("") if "state" in areas else np.full(len(areas), "")
    return Shapes(points, rings, parts, starts, _outlines(polygons, np.asarray(states), tolerance))


def equal_area(polygons: GeoSeries) -> GeoSeries:
    """Lambert's azimuthal projection about the data's centre, so that north is up anywhere.

    Data that span the globe get Equal Earth, and coordinates with no CRS stay as they are.
    """
    if polygons.crs is None or polygons.crs.geodetic_crs is None:
        return polygons
    inside = polygons.representative_point().to_crs(4326)
    # Unit vectors, because longitudes cannot be averaged across the date line.
    lon, lat = np.radians(shapely.get_coordinates(inside)).T
    vectors = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = centre = (vectors.min(axis=0) + vectors.max(axis=0)) / 2
    if (vectors @ centre).min() <= 0:
        return polygons.to_crs("EPSG:8857")
    lon_0, lat_0 = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return polygons.to_crs(f"+proj=laea +lon_0={lon_0:.3f} +lat_0={lat_0:.3f} +datum=WGS84")


def _outlines(polygons: np.ndarray, states: np.ndarray, tolerance: float) -> Floats:
    # The small buffer closes hairline gaps, which would otherwise be drawn as borders.
    grown = shapely.buffer(shapely.make_valid(polygons), tolerance / 10, join_style="bevel")
    merged = [shapely.union_all(grown[states == state]) for state in np.unique(states)]
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(merged, tolerance / 5)))
    gap = np.full((1, 2), np.nan)
    return np.vstack([line for ring in rings for line in (shapely.get_coordinates(ring), gap)])
