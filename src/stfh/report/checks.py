"""diagnostics.csv, as the report words it."""

from dataclasses import dataclass

import pandas as pd

from stfh.figures.rounding import decimals, number
from stfh.posterior.checks.table import DESCRIPTIONS
from stfh.posterior.tables import Tables
from stfh.report.grid import BLANK

_PERCENTAGES = ("cv_", "shrinkage", "residual_far_share", "posterior_predictive")


@dataclass(frozen=True)
class Check:
    title: str
    value: str
    expected: str
    p_value: str
    verdict: str
    reading: str


def checks(tables: Tables) -> list[Check]:
    return [
        Check(
            DESCRIPTIONS[row["diagnostic"]][0],
            _shown(row["diagnostic"], row["value"]),
            _shown(row["diagnostic"], row["expected"]),
            _p_value(row["p_value"]),
            "" if pd.isna(row["verdict"]) else row["verdict"],
            row["reading"],
        )
        for row in tables.diagnostics.to_dict("records")
    ]


def _shown(name: str, value: float) -> str:
    if pd.isna(value):
        return BLANK
    if name.startswith(_PERCENTAGES):
        return f"{value:.1%}"
    in_units = name == "brown_bias_intercept"
    return number(value, decimals(0, abs(value)) if in_units else 2 if abs(value) < 100 else 0)


def _p_value(value: float) -> str:
    # The simulated tests cannot resolve less.
    return "" if pd.isna(value) else "< 0.01" if value < 0.01 else f"{value:.3f}"
