"""The part of a replicate that is the same in all of them."""

from typing import TYPE_CHECKING

import numpy as np

from stfh.inputs.geography.adjacency import contiguity
from stfh.inputs.geography.counties import county_regions
from stfh.panel import Measure, Panel

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def county_panel(counties: "GeoDataFrame", years: range) -> Panel:
    """Counties with their adjacency, hectares and regions, as yet without plots or predictors."""
    edges, notices = contiguity(counties)
    shape = (len(counties), len(years))
    return Panel(
        areas=counties["area"].to_numpy(str),
        years=np.array(years),
        mean=np.full(shape, np.nan),
        var=np.full(shape, np.nan),
        n=np.zeros(shape, np.int64),
        edges=edges,
        hectares=counties.geometry.area.to_numpy() / 1e4,
        names=counties["name"].to_numpy(str),
        states=counties["state"].to_numpy(str),
        regions=county_regions(counties["area"]),
        notices=tuple(notices),
        simulated=True,
        measure=Measure("Carbon density", "Mg/ha", "Mg"),
    )
