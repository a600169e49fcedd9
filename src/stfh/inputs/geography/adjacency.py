"""Which areas are neighbours: queen contiguity, with every island linked to its nearest area."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stfh.arrays import Ints
from stfh.inputs.findings import some
from stfh.panel import Notice

# The widest gap that is a flaw in the drawing, as a share of the typical area's width.
_HAIRLINE = 1e-3


def contiguity(geometry: GeoDataFrame) -> tuple[Ints, list[Notice]]:
    """(E, 2) row positions of each pair of neighbours, lower first, and what was done."""
    shapes = geometry.geometry.to_numpy()
    edges = _sharing_a_vertex(shapes)
    touching, bridged = _without_shared_vertex(shapes, edges)
    notices = []
    if len(bridged):
        ids = geometry["area"].to_numpy()
        pairs = some((f"{ids[a]} and {ids[b]}" for a, b in bridged), 5)
        notices.append(Notice("adjacency", f"Neighbours across a hairline gap: {pairs}."))
    edges, links = link_islands(unique_pairs(np.vstack([edges, touching, bridged])), geometry)
    return edges, notices + links


def link_islands(edges: Ints, geometry: GeoDataFrame) -> tuple[Ints, list[Notice]]:
    """Link each area that has no neighbour to the nearest one, by boundary distance."""
    shapes = geometry.geometry.to_numpy()
    notices, links = [], []
    for island in np.setdiff1d(np.arange(len(shapes)), edges):
        nearest, distance = _nearest(shapes, island)
        links.append([island, nearest])
        metres = geometry.crs is not None and geometry.crs.axis_info[0].unit_name == "metre"
        away = f", {distance / 1000:,.1f} km away" if metres else ""
        message = (
            f"{_describe(geometry, island)} has no neighbour and was linked to the nearest area, "
            f"{_describe(geometry, nearest)}{away}."
        )
        notices.append(Notice("islands", message))
    edges = unique_pairs(np.vstack([edges, *links]))
    return edges, notices + describe_components(edges, geometry["area"].to_numpy())


def describe_components(edges: Ints, ids: np.ndarray) -> list[Notice]:
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(len(ids), len(ids)))
    number, group = connected_components(graph, directed=False)
    if number == 1:
        return []
    _, first, sizes = np.unique(group, return_index=True, return_counts=True)
    groups = some(f"{size} areas with {ids[i]}" for i, size in zip(first, sizes, strict=True))
    return [Notice("adjacency", f"The areas form {number} separate groups: {groups}.")]


def unique_pairs(pairs: np.ndarray) -> Ints:
    """Each pair once, lower first, sorted, without any area paired with itself."""
    ordered = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
    return np.unique(ordered[ordered[:, 0] != ordered[:, 1]], axis=0)


def _sharing_a_vertex(shapes: np.ndarray) -> Ints:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    corners = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "area": owner}).drop_duplicates()
    shared = corners[corners.duplicated(["x", "y"], keep=False)]
    pairs = shared.merge(shared, on=["x", "y"])[["area_x", "area_y"]].to_numpy()
    return unique_pairs(pairs[pairs[:, 0] < pairs[:, 1]])


def _without_shared_vertex(shapes: np.ndarray, known: Ints) -> tuple[Ints, Ints]:
    """The further pairs that touch or overlap, and those that a hairline gap parts."""
    gap = _HAIRLINE * np.sqrt(np.median(shapely.area(shapes)))
    boxes = shapely.box(*(shapely.bounds(shapes) + gap * np.array([-1, -1, 1, 1])).T)
    pairs = unique_pairs(shapely.STRtree(shapes).query(boxes).T)
    flat = [len(shapes), 1]
    pairs = pairs[~np.isin(pairs @ flat, known @ flat)]
    # Only the parts near the other area matter, and clipping to them saves most of the work.
    near = np.array([_clipped(shapes[a], boxes[b]) for a, b in pairs], dtype=object)
    distance = shapely.distance(near, shapes[pairs[:, 1]])
    close = (distance > 1e-6 * gap) & (distance <= gap)
    along = shapely.intersection(
        shapely.boundary(shapes[pairs[close, 1]]), shapely.buffer(near[close], gap, quad_segs=2)
    )
    # Corners that come close are neighbours only if gaps along their own borders explain it.
    border = shapely.length(along) > 20 * gap
    widest = np.zeros(len(shapes))
    np.maximum.at(widest, pairs[close][border], distance[close][border, None])
    bridged = close & (distance <= 3 * widest[pairs].max(axis=1))
    return pairs[distance <= 1e-6 * gap], pairs[bridged]


def _clipped(shape: shapely.Geometry, box: shapely.Geometry) -> shapely.Geometry:
    return shapely.clip_by_rect(shape, *box.bounds)


def _nearest(shapes: np.ndarray, island: int) -> tuple[int, float]:
    """Boxes bound the distance from below, so few exact distances are needed."""
    lower = shapely.distance(shapely.envelope(shapes), shapely.envelope(shapes[island]))
    lower[island] = np.inf
    bound = shapely.distance(shapes[island], shapes[lower.argmin()])
    candidates = np.flatnonzero(lower <= bound * (1 + 1e-9))
    distance = shapely.distance(shapes[island], shapes[candidates])
    return int(candidates[distance.argmin()]), float(distance.min())


def _describe(geometry: GeoDataFrame, position: int) -> str:
    area = geometry["area"].iloc[position]
    name = geometry["name"].iloc[position] if "name" in geometry else area
    return str(area) if name == area else f"{name} ({area})"
