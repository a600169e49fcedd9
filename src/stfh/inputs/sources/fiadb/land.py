"""The hectares of each county that its densities refer to: land, or forest."""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
import pandas as pd

from stfh.inputs.findings import Findings
from stfh.inputs.geography.counties import layer_path
from stfh.inputs.geography.states import MERGED, RENAMED
from stfh.inputs.sources.fiadb.visits import state_name

# By more than this, FIA and the Census Bureau are not describing the same ground.
_MOST_APART = 0.1


def land_hectares(
    state: str, visits: pd.DataFrame, estimates: Sequence[float], findings: Findings
) -> pd.Series:
    """By county: the Census Bureau's land, scaled to the state's in FIA's `estimates`.

    FIA's estimate of one county's land is too noisy to use, unless there is nothing else.
    `visits` has area and the weighted land.
    """
    census, sampled = _census(state), visits.groupby("area")["land"].sum()
    total = np.mean(estimates) if estimates else census.sum()
    if _redrawn(census, sampled.index):
        fault = "its counties are not the Census Bureau's of 2016"
    elif abs(total / census.sum() - 1) > _MOST_APART:
        fault = f"FIA has {total:,.0f} hectares of land, and the Census Bureau {census.sum():,.0f}"
    else:
        return census * total / census.sum()
    findings.warn(
        "totals",
        f"{state_name(state)}: {fault}. Its land is shared among the counties as its plots are, "
        "and their totals leave out the error of that. For counties, rely on densities.",
    )
    return sampled * total / sampled.sum()


def covers_state(state: str, sampled: Collection[str]) -> bool:
    """Whether the counties with plots are nearly all of the state's land. Alaska's are not."""
    census = _census(state)
    covered = census[census.index.isin([_current(area) for area in sampled])].sum()
    return _redrawn(census, sampled) or covered >= (1 - _MOST_APART) * census.sum()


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


def _redrawn(census: pd.Series, sampled: Collection[str]) -> bool:
    """As Connecticut's counties were, into planning regions."""
    return not census.index.isin([_current(area) for area in sampled]).any()


def _current(area: str) -> str:
    return (RENAMED | MERGED).get(area, area)


def _census(state: str) -> pd.Series:
    land = _census_land()
    return land[land.index.str[:2] == state]


@cache
def _census_land() -> pd.Series:
    import pyogrio

    table = pyogrio.read_dataframe(layer_path(), columns=["GEOID", "ALAND"], read_geometry=False)
    return table.set_index("GEOID")["ALAND"].sort_index() / 10_000
