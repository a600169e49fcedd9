"""What the report opens with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stfh.figures.labels import Labels, Unit, area_labels
from stfh.figures.rounding import decimals, interval
from stfh.figures.tables.trends import steepest
from stfh.panel import Panel
from stfh.posterior.tables import Tables


@dataclass(frozen=True)
class Headline:
    title: str
    value: str
    unit: str
    limits: str


def headlines(panel: Panel, tables: Tables, labels: Labels) -> list[Headline]:
    """The latest status, and the trend and change, of all areas together."""
    whole, year = _whole(tables), panel.years[-1]
    whole = whole[(whole["quantity"] != "status") | (whole["year"].astype(float) == year)]
    rows = {(row["quantity"], row["scale"]): row for _, row in whole.iterrows()}
    total = labels.total(whole.loc[whole["scale"] == "total", "q50"].to_numpy(float))
    wanted = [
        (("status", "density"), f"{labels.variable} in {year}", labels.density),
        (("status", "total"), f"Total in {year}", total),
        (("trend", "total"), "Trend in the total", total.yearly),
        (("change", "total"), change_title(tables), total),
    ]
    return [_headline(title, rows[key], unit) for key, title, unit in wanted if key in rows]


def change_title(tables: Tables) -> str:
    if tables.change.empty:
        return "Change"
    first, last = tables.change[["from_year", "to_year"]].iloc[0]
    return f"Change, {first} to {last}"


def sentences(panel: Panel, tables: Tables, labels: Labels) -> list[str]:
    if tables.trend.empty:
        return ["The data cover one period, so there is no trend or change.", *_precision(tables)]
    names = dict(zip(panel.areas, area_labels(panel), strict=True))
    clear = tables.trend[tables.trend["excludes_zero"].astype(bool)]
    falling, rising = (clear["q50"] < 0).sum(), (clear["q50"] > 0).sum()
    found = [
        *_direction(tables),
        f"Of {len(names):,} areas, the trend is clearly down in {falling:,} and clearly up in "
        f"{rising:,}. In the other {len(names) - len(clear):,} its 95% interval includes zero.",
    ]
    for sign, word in ((-1, "loss"), (1, "gain")):
        found += [
            f"The steepest clear {word} is in {names[area['area']]}: "
            f"{interval(area['q50'], area['q025'], area['q975'])} {labels.density.yearly.name}."
            for area in steepest(clear, sign, count=1).to_dict("records")
        ]
    return found + _precision(tables)


def _whole(tables: Tables) -> pd.DataFrame:
    return tables.regions[tables.regions["kind"] == "whole"].dropna(subset="q50")


def _headline(title: str, row: pd.Series, unit: Unit) -> Headline:
    median, lower, upper = (row[name] * unit.factor for name in ("q50", "q025", "q975"))
    style = f"z,.{decimals(lower, upper, fewest=0)}f"
    return Headline(title, f"{median:{style}}", unit.name, f"{lower:{style}} to {upper:{style}}")


def _direction(tables: Tables) -> list[str]:
    return [
        f"Over all areas together, the trend is clearly {'up' if row['q50'] > 0 else 'down'}."
        if row["excludes_zero"]
        else "Over all areas together there is no clear trend: its 95% interval includes zero."
        for row in _whole(tables).query("quantity == 'trend'").head(1).to_dict("records")
    ]


def _precision(tables: Tables) -> list[str]:
    status = tables.status
    direct = (status["direct_upper"] - status["direct_lower"]).astype(float)
    if not (direct > 0).any():
        return []
    ratio = np.median(((status["q975"] - status["q025"]) / direct)[direct > 0])
    return [
        f"The model's 95% intervals are typically {ratio:.0%} as wide as the direct ones. "
        "They hold only as far as the model does."
    ]
