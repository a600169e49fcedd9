"""Rows that are missing or blank must not pass for a plot with fewer trees."""

import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import count, some
from stfh.inputs.sources.fiadb.quantity import Quantity
from stfh.inputs.sources.fiadb.reader import Reader
from stfh.inputs.sources.fiadb.tallies import SIZES, reads_trees
from stfh.inputs.sources.fiadb.visits import first_reason

# More plots than this without their COND or TREE rows means damaged or mismatched tables.
MOST_INCOMPLETE = 0.01
_ROUNDING = 0.02  # by which a plot's condition proportions may miss 1


def incomplete(tallies: pd.DataFrame, *, shares_needed: bool | pd.Series = True) -> pd.Series:
    """Why each visit's rows cannot be trusted; empty where they can."""
    return first_reason(
        {
            "no rows in COND": tallies["mapped"].isna(),
            "no rows in TREE": tallies["stocked"] & (tallies["trees"] == 0),
            "shares in COND do not sum to 1": ((tallies["mapped"] - 1).abs() > _ROUNDING)
            & shares_needed,
        }
    )


def report_incomplete(reasons: pd.Series, reader: Reader, outcome: str) -> None:
    for reason in sorted(set(reasons) - {""}):
        lacking, table = reasons == reason, "TREE" if "TREE" in reason else "COND"
        plots = count(int(lacking.sum()), "sampled plot")
        fault = f"has no rows for {plots} that should have them"
        if not reason.startswith("no rows"):
            fault = f"has {plots} whose CONDPROP_UNADJ do not sum to 1"
        message = f"{reader.label(table)} {fault} (CN {some(reasons.index[lacking], 3)})"
        if lacking.mean() > MOST_INCOMPLETE:
            raise InputError(f"{message}. Download the tables again, whole and on one day.")
        reader.findings.warn("fiadb", f"{message}; {outcome}. {table} may be incomplete.")


def report_blanks(tallies: pd.DataFrame, reader: Reader, quantity: Quantity) -> None:
    if reads_trees(reader, quantity):
        label, column, noun = reader.label("TREE"), quantity.attribute.column, "live tree"
    else:
        column = "CONDPROP_UNADJ" if quantity.is_area else "BALIVE"
        label, noun = reader.label("COND"), "forest condition"
        if not quantity.is_area:
            reader.findings.note(
                "fiadb",
                f"There is no {reader.source.file_name('TREE')}, so basal area is COND.BALIVE: "
                "FIA's own sum over the live trees of 1 inch and over in each condition.",
            )
    faults = {
        "unvalued": (f"{column} is blank for", noun),
        "unexpanded": ("TPA_UNADJ is blank or negative for", "live tree"),
        "unplaced": ("COND has no condition for", "live tree"),
        "unclassed": ("STATUSCD is blank for", "tree"),
    }
    for name, (fault, what) in faults.items():
        if not (plots := tallies.index[tallies[name] > 0]).size:
            continue
        message = f"{label}: {fault} {count(int(tallies[name].sum()), what)}"
        if name == "unvalued" and not tallies[SIZES].any(axis=None):
            raise InputError(f"{message}. Download the table again, or choose another --attribute.")
        reader.findings.warn(
            "fiadb",
            f"{message} on {count(len(plots), 'plot')} (CN {some(plots)}). They add nothing, so "
            "those plots may be too low. If the table was edited, download it again.",
        )
