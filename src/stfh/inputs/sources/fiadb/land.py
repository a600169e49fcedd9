"""The hectares of each county that its densities refer to: land, or forest."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from stfh.inputs.findings import Findings
from stfh.inputs.geography.counties import _layer_path
from stfh.inputs.geography.states import MERGED, RENAMED

# By more than this, FIA and the Census Bureau are not describing the same ground.
_MOST_APART = 0.1


def land_hectares(
    state: str, sampled: set[str], estimates: Sequence[pd.Series], findings: Findings
) -> pd.Series:
    """By county: the Census Bureau's land, scaled to the state's in FIA's `estimates`.

    Each estimate is one evaluation's land by county. County by county they are too noisy to use.
    """
    census = _census(state)
    if not estimates:
        return census
    fia = pd.concat(estimates, axis="columns").fillna(0).mean(axis="columns")
    same_counties = {_current(area) for area in sampled} <= set(census.index)
    if same_counties and abs(fia.sum() / census.sum() - 1) <= _MOST_APART:
        return census * fia.sum() / census.sum()
    findings.warn(
        "totals",
        f"State {state}: FIA's {fia.sum():,.0f} hectares of land do not match the Census "
        f"Bureau's {census.sum():,.0f}, or its counties of 2016. Each county's hectares are FIA's "
        "estimate, whose sampling error the totals leave out. Rely on densities.",
    )
    return fia


def covers_state(state: str, sampled: set[str]) -> bool:
    """Whether the counties with plots are nearly all of the state's land. Alaska's are not."""
    census = _census(state)
    current = {_current(area) for area in sampled}
    redrawn = not current & set(census.index)
    return redrawn or census[census.index.isin(current)].sum() >= (1 - _MOST_APART) * census.sum()


def forest_hectares(land: pd.Series, visits: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each county's forest over all the years, and its standard error.

    `visits` has area, plot, and the weighted land and forest. A location counts once, however
    often it was visited. One plot of the state's mean is added, so that no county's forest is 0.
    """
    area = visits["area"].where(visits["area"].isin(land.index), visits["area"].map(_current))
    sums = visits[["land", "forest"]].groupby(area).sum()
    places = visits["land"].groupby([area, visits["plot"]]).sum()
    n = (sums["land"] ** 2 / (places**2).groupby(level=0).sum()).reindex(land.index).fillna(0)
    own = (sums["forest"] / sums["land"]).reindex(land.index).fillna(0)
    share = (n * own + sums["forest"].sum() / sums["land"].sum()) / (n + 1)
    return land * share, land * np.sqrt((share * (1 - share)).clip(lower=0) / (n + 2))


def _current(area: str) -> str:
    return (RENAMED | MERGED).get(area, area)


def _census(state: str) -> pd.Series:
    land = _census_land()
    return land[land.index.str[:2] == state]


@cache
def _census_land() -> pd.Series:
    import pyogrio

    table = pyogrio.read_dataframe(_layer_path(), columns=["GEOID", "ALAND"], read_geometry=False)
    return table.set_index("GEOID")["ALAND"].sort_index() / 10_000
