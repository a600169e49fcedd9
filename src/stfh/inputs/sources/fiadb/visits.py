"""Which plot visits count, and what stands on each. Codes follow the FIADB user guide."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import some
from stfh.inputs.reading.years import Span
from stfh.inputs.sources.fiadb.tables import Reader

_HECTARES_PER_ACRE = 0.40468564224
_MG_PER_POUND = 0.00045359237
_METRES_PER_FOOT = 0.3048
_METRES_PER_INCH = 0.0254

_FOREST, _NONSAMPLED_CONDITION, _LIVE = 1, 5, 1
_PLOT_COLUMNS = "CN STATECD COUNTYCD INVYR MEASYEAR PLOT_STATUS_CD KINDCD QA_STATUS INTENSITY"


@dataclass(frozen=True)
class Attribute:
    """A TREE column, its conversion to metric units, and the smallest tree (inches) that has it."""

    column: str
    to_metric: Callable[[pd.Series], pd.Series]
    description: str
    least_diameter: float = 0.0


ATTRIBUTES = {
    "carbon": Attribute("CARBON_AG", lambda lb: lb * _MG_PER_POUND, "above-ground carbon, Mg/ha"),
    "biomass": Attribute("DRYBIO_AG", lambda lb: lb * _MG_PER_POUND, "above-ground biomass, Mg/ha"),
    "volume": Attribute("VOLCFNET", lambda v: v * _METRES_PER_FOOT**3, "net volume, m³/ha", 5.0),
    "basal-area": Attribute(
        "DIA", lambda d: np.pi / 4 * (d * _METRES_PER_INCH) ** 2, "basal area, m²/ha"
    ),
}


def read_visits(reader: Reader, span: Span | None, base_only: bool) -> pd.DataFrame:
    """PLOT, indexed by CN, with the reason that a visit is left out; empty if it is not."""
    chunks = list(reader.chunks("PLOT", _PLOT_COLUMNS.split()))
    plots = pd.concat(chunks).set_index("CN")
    if not plots.index.is_unique:
        repeated = plots.index[plots.index.duplicated()].unique()
        raise InputError(
            f"{reader.source.tables['PLOT']}: duplicate CN {some(repeated)}. "
            "A spreadsheet rounds these long numbers; download the table again."
        )
    year = plots["MEASYEAR"]
    reasons = {
        "off-subpanel Phase 3 visit": plots["INVYR"] == 9999,
        "periodic inventory": plots["KINDCD"].isin([0, 4]),
        "quality assurance visit": ~plots["QA_STATUS"].fillna(1).isin([1, 7]),
        "no measurement year": year.isna(),
        "outside the years": ~year.between(*(span or (-np.inf, np.inf))),
        "not on the base grid": (plots["INTENSITY"] != 1) & base_only,
        "not sampled": ~plots["PLOT_STATUS_CD"].isin([1, 2]),
        "no county": plots[["STATECD", "COUNTYCD"]].isna().any(axis="columns"),
    }
    return plots.assign(reason=np.select(list(reasons.values()), list(reasons), default=""))


def measure(reader: Reader, visits: pd.Index, attribute: Attribute) -> pd.DataFrame:
    """For each visit: value per hectare, the share sampled, and what is needed to trust them."""
    columns = ["PLT_CN", "CONDID", "COND_STATUS_CD", "CONDPROP_UNADJ"]
    chunks = reader.chunks("COND", columns, ["BALIVE"])
    conditions = pd.concat(chunk[chunk["PLT_CN"].isin(visits)] for chunk in chunks)
    status, plot = conditions["COND_STATUS_CD"], conditions["PLT_CN"]
    unsampled = conditions["CONDPROP_UNADJ"].where(status == _NONSAMPLED_CONDITION, 0)
    stocked = (status == _FOREST) & (conditions["BALIVE"] > 0)
    forest = conditions.loc[status == _FOREST, ["PLT_CN", "CONDID"]].drop_duplicates()
    return _sum_trees(reader, forest, visits, attribute).assign(
        sampled=1 - unsampled.groupby(plot).sum(),
        stocked=stocked.groupby(plot).any().reindex(visits, fill_value=False),
    )


def _sum_trees(
    reader: Reader, forest: pd.DataFrame, visits: pd.Index, attribute: Attribute
) -> pd.DataFrame:
    """One pass over TREE, of which only a chunk is ever held."""
    columns = dict.fromkeys(["PLT_CN", "CONDID", "STATUSCD", "TPA_UNADJ", attribute.column])
    sums = pd.DataFrame(0.0, index=visits, columns=["value", "trees", "unvalued"])
    for chunk in reader.chunks("TREE", list(columns), [] if "DIA" in columns else ["DIA"]):
        # A live tree with no expansion factor has left the sample since the last visit.
        trees = chunk[(chunk["STATUSCD"] == _LIVE) & (chunk["TPA_UNADJ"] > 0)].merge(forest)
        value = attribute.to_metric(trees[attribute.column]) * trees["TPA_UNADJ"]
        unvalued = value.isna() & ~(trees["DIA"] < attribute.least_diameter)
        parts = pd.DataFrame(
            {"value": value / _HECTARES_PER_ACRE, "trees": 1, "unvalued": unvalued}
        )
        sums += parts.groupby(trees["PLT_CN"]).sum().reindex(visits, fill_value=0)
    return sums
