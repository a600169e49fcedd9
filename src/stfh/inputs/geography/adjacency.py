"""Which areas are neighbours: queen contiguity, with every island linked to its nearest area."""

import hashlib
import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stfh.arrays import Ints
from stfh.files import atomic
from stfh.inputs.findings import some
from stfh.panel import Notice

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# The widest gap that is a flaw in the drawing, as a share of the typical area's width.
_HAIRLINE = 1e-3


def contiguity(geometry: "GeoDataFrame") -> tuple[Ints, list[Notice]]:
    """(E, 2) row positions of each pair of neighbours, lower first, and what was done."""
    shapes = geometry.geometry.to_numpy()
    edges = _remembered_contiguity(geometry)
    touching, bridged = _nearly_touching(shapes, edges)
    notices = []
    if len(bridged):
        ids = geometry["area"].to_numpy()
        pairs = some((f"{ids[a]} and {ids[b]}" for a, b in bridged), 5)
        notices.append(Notice("adjacency", f"Neighbours across a hairline gap: {pairs}."))
    edges, links = link_islands(unique_pairs(np.vstack([edges, touching, bridged])), geometry)
    return edges, notices + links


def link_islands(edges: Ints, geometry: "GeoDataFrame") -> tuple[Ints, list[Notice]]:
    """Link each area that has no neighbour to the nearest one, by boundary distance."""
    shapes = geometry.geometry.to_numpy()
    tree, notices, links = shapely.STRtree(shapes), [], []
    for island in np.setdiff1d(np.arange(len(shapes)), edges) if len(shapes) > 1 else ():
        tied, distances = tree.query_nearest(shapes[island], exclusive=True, return_distance=True)
        nearest, distance = tied.min(), distances[0]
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
    links = coo_array((np.ones(len(edges)), edges.T), shape=(len(ids), len(ids)))
    count, labels = connected_components(links, directed=False)
    if count == 1:
        return []
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    groups = some(f"{size} areas with {ids[i]}" for i, size in zip(first, sizes, strict=True))
    return [Notice("adjacency", f"The areas form {len(sizes)} separate groups: {groups}.")]


def unique_pairs(pairs: np.ndarray) -> Ints:
    """Each pair once, lower first, sorted, without any area paired with itself."""
    ordered = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
    return np.unique(ordered[ordered[:, 0] != ordered[:, 1]], axis=0)


def _remembered_contiguity(geometry: "GeoDataFrame") -> Ints:
    """libpysal takes over a second to import, so its answer for these very shapes is kept."""
    digest = hashlib.sha256(f"{version('libpysal')} {shapely.geos_version_string}".encode())
    for shape in shapely.to_wkb(geometry.geometry.to_numpy()):
        digest.update(shape)
    try:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "stfh")
    except RuntimeError:  # a container's user may have no home
        return _libpysal_contiguity(geometry)
    path = cache / f"neighbours-{digest.hexdigest()}.npz"
    with suppress(Exception), path.open("rb") as stream:  # absent or damaged
        return np.load(stream)["edges"]
    edges = _libpysal_contiguity(geometry)
    with suppress(OSError), atomic(path) as scratch:
        np.savez(scratch, edges=edges)
    return edges


def _libpysal_contiguity(geometry: "GeoDataFrame") -> Ints:
    from libpysal.graph import Graph

    # Unlike build_contiguity, this finds borders with no shared vertex, and slight overlaps.
    graph = Graph.build_fuzzy_contiguity(geometry.geometry.reset_index(drop=True))
    return unique_pairs(graph.adjacency.index.to_frame().to_numpy())


def _nearly_touching(shapes: np.ndarray, known: Ints) -> tuple[Ints, Ints]:
    """The further pairs that only rounding parts, and those that a hairline gap parts."""
    gap = _HAIRLINE * np.sqrt(np.median(shapely.area(shapes)))
    boxes = shapely.box(*(shapely.bounds(shapes) + gap * np.array([-1, -1, 1, 1])).T)
    pairs = unique_pairs(shapely.STRtree(shapes).query(boxes).T)
    flat = [len(shapes), 1]
    pairs = pairs[~np.isin(pairs @ flat, known @ flat)]
    # Outlines can always be cut, whereas a sliver may be an invalid polygon once it is projected.
    outlines = shapely.boundary(shapes)
    shapely.prepare(outlines)
    pairs = pairs[shapely.dwithin(*outlines[pairs.T], gap)]
    distance = shapely.length(shapely.shortest_line(*outlines[pairs.T]))
    touching = distance <= 1e-6 * gap
    close, distance = pairs[~touching], distance[~touching]
    near = shapely.intersection(outlines[close[:, 0]], boxes[close[:, 1]])
    along = shapely.intersection(outlines[close[:, 1]], shapely.buffer(near, gap, quad_segs=2))
    # Corners that come close are neighbours only if gaps along their own borders explain it.
    border = shapely.length(along) > 20 * gap
    widest = np.zeros(len(shapes))
    np.maximum.at(widest, close[border], distance[border, None])
    return pairs[touching], close[distance <= 3 * widest[close].max(axis=1)]


def _describe(geometry: "GeoDataFrame", position: int) -> str:
    area = geometry["area"].iloc[position]
    name = geometry["name"].iloc[position] if "name" in geometry else area
    return str(area) if name == area else f"{name} ({area})"
