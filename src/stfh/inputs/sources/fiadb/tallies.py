"""What stands on each plot, from COND and TREE, before any adjustment or weight."""

import numpy as np
import pandas as pd

from stfh.inputs.sources.fiadb.attributes import HECTARES_PER_ACRE, M2_PER_SQUARE_FOOT
from stfh.inputs.sources.fiadb.quantity import Quantity
from stfh.inputs.sources.fiadb.reader import SEQUENCE_NUMBERS, Reader

# Saplings, trees and the largest trees are tallied on plots of three sizes, of which different
# shares may have been out of the crew's reach.
SIZES = ["MICR", "SUBP", "MACR"]

_FOREST, _NONSAMPLED, _LIVE = 1, 5, 1
_LAND = (1, 2, 3)  # as for the Census Bureau, ponds and streams count; 4 is census water
_SAPLING_INCHES = 5.0
_NUMBERS = "CONDID COND_STATUS_CD CONDPROP_UNADJ BALIVE SUBP TREE STATUSCD TPA_UNADJ DIA"
_TREE_COUNTS = ["trees", "unvalued", "unexpanded", "unplaced", "unclassed"]


def tally(reader: Reader, plots: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    """For each visit, its value per hectare of plot in the columns SIZES, and:

    - land, forest (in the domain), unsampled, mapped: shares of the plot; NaN without COND rows;
    - macroplot: whether those shares are of the macroplots;
    - stocked: whether COND says that TREE should have live trees;
    - the counts of live trees, and of the rows that `faults.py` reports.
    """
    reader.require("COND")
    of_conditions, of_trees = quantity.domain_columns(reader)
    if quantity.where:
        numbers = [*_NUMBERS.split(), quantity.attribute.column]
        quantity.where.require_kinds(numbers, [*SEQUENCE_NUMBERS, "PROP_BASIS"])
    if quantity.needs_trees(reader.columns("COND")):
        reader.require("TREE", " Without it, --attribute can be basal-area or forest-area.")
    from_trees = reads_trees(reader, quantity)
    required = ["PLT_CN", "CONDID", "COND_STATUS_CD", "CONDPROP_UNADJ", *of_conditions]
    required += [] if from_trees or quantity.is_area else ["BALIVE"]
    text = {"PROP_BASIS", *(quantity.where.text if quantity.where else ())}
    conditions = reader.whole("COND", required, ["BALIVE", "PROP_BASIS"], text, plots.index)

    status, share = conditions["COND_STATUS_CD"], conditions["CONDPROP_UNADJ"]
    kept = status == _FOREST
    kept &= quantity.where.keeps(conditions[of_conditions]) if quantity.where else True
    parts = {
        "land": share.where(status.isin(_LAND), 0),
        "forest": share.where(kept, 0),
        "unsampled": share.where(status == _NONSAMPLED, 0),
        "mapped": share.where(status.notna(), 0),
        "macroplot": conditions["PROP_BASIS"] == "MACR",
        "stocked": (status == _FOREST) & (conditions["BALIVE"] > 0) & from_trees,
    }
    shares = pd.DataFrame(parts).groupby(conditions["PLT_CN"]).sum().reindex(plots.index)
    shares[["macroplot", "stocked"]] = shares[["macroplot", "stocked"]] > 0
    if from_trees:
        columns = list(dict.fromkeys(["PLT_CN", "CONDID", "COND_STATUS_CD", *of_conditions]))
        sums = _sum_trees(reader, conditions[columns], plots, quantity, of_trees)
    else:
        sums = _sum_conditions(conditions[kept], quantity)
    sums = sums.reindex(index=plots.index, columns=SIZES + _TREE_COUNTS).fillna(0.0).astype(float)
    return sums.join(shares)


def reads_trees(reader: Reader, quantity: Quantity) -> bool:
    return not quantity.is_area and reader.has("TREE")


def _sum_conditions(forest: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    density = 1.0 if quantity.is_area else forest["BALIVE"] * M2_PER_SQUARE_FOOT / HECTARES_PER_ACRE
    value, macroplot = forest["CONDPROP_UNADJ"] * density, forest["PROP_BASIS"] == "MACR"
    parts = {"SUBP": value.where(~macroplot), "MACR": value.where(macroplot)}
    return pd.DataFrame(parts | {"unvalued": value.isna()}).groupby(forest["PLT_CN"]).sum()


def _sum_trees(
    reader: Reader,
    conditions: pd.DataFrame,
    plots: pd.DataFrame,
    quantity: Quantity,
    domain_columns: list[str],
) -> pd.DataFrame:
    """One pass over TREE, of which only a chunk is ever held."""
    attribute, where = quantity.attribute, quantity.where
    assert attribute.of_tree is not None
    required = ["PLT_CN", "CONDID", "STATUSCD", "TPA_UNADJ", attribute.column, *domain_columns]
    conditions = conditions.dropna(subset="CONDID").assign(
        breakpoint=conditions["PLT_CN"].map(plots["MACRO_BREAKPOINT_DIA"])
    )
    sums = pd.DataFrame(0.0, plots.index, SIZES + _TREE_COUNTS)
    for chunk in reader.chunks("TREE", required, ["DIA"], where.text if where else (), plots.index):
        trees = chunk[chunk["STATUSCD"].fillna(_LIVE) == _LIVE].merge(
            conditions, "left", on=["PLT_CN", "CONDID"], suffixes=("_of_tree", "")
        )
        live, in_forest = trees["STATUSCD"].notna(), trees["COND_STATUS_CD"] == _FOREST
        counted = live & in_forest & (trees["TPA_UNADJ"] > 0)
        kept = counted & (where.keeps(trees) if where else True)
        value = attribute.of_tree(trees[attribute.column]) * trees["TPA_UNADJ"] / HECTARES_PER_ACRE
        small, large = trees["DIA"] < _SAPLING_INCHES, trees["DIA"] >= trees["breakpoint"]
        size = np.select([small, large], ["MICR", "MACR"], "SUBP")
        parts = {name: value.where(kept & (size == name)) for name in SIZES} | {
            "trees": counted,
            "unvalued": kept & value.isna() & ~(trees["DIA"] < attribute.least_diameter),
            "unexpanded": live & in_forest & ~(trees["TPA_UNADJ"] >= 0),
            "unplaced": live & trees["COND_STATUS_CD"].isna(),
            "unclassed": ~live & in_forest & (trees["TPA_UNADJ"] > 0),
        }
        sums += pd.DataFrame(parts).groupby(trees["PLT_CN"]).sum().reindex(sums.index, fill_value=0)
    return sums
