"""What the report opens with."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stfh.figures.labels import Labels, Unit, area_labels, in_last_period
from stfh.figures.results import change_labels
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
    whole, when = _whole(tables), in_last_period(panel)
    whole = whole[
        (whole["quantity"] != "status") | (whole["year"].astype(float) == panel.years[-1])
    ]
    rows = {(row["quantity"], row["scale"]): row for _, row in whole.iterrows()}
    total = labels.total(whole.loc[whole["scale"] == "total", "q50"].to_numpy(float))
    # A total of the user's sizes also moves with them, so the mean is what tells of change.
    of_total = ("trend", "total") in rows and panel.sizes is None
    scale, unit = ("total", total) if of_total else ("density", labels.density)
    wanted = [
        (("status", "density"), f"{labels.variable}{when}", labels.density),
        (("status", "total"), f"Total{when}", total),
        (("trend", scale), "Trend in the total" if of_total else "Trend", unit.yearly),
        (("change", scale), change_title(panel, tables), unit),
    ]
    return [_headline(title, rows[key], unit) for key, title, unit in wanted if key in rows]


def change_title(panel: Panel, tables: Tables) -> str:
    if tables.change.empty:
        return "Change"
    return "Change, {} to {}".format(*change_labels(tables.change, panel))


def threshold_title(tables: Tables) -> str | None:
    if tables.exceedance.empty:
        return None
    return f"Probability above {tables.exceedance['threshold'].iloc[0]:.8g}"


def sentences(panel: Panel, tables: Tables, labels: Labels) -> list[str]:
    names = dict(zip(panel.areas, area_labels(panel), strict=True))
    lead = _extremes if tables.trend.empty else _trends
    source = tables.record.get("benchmark")
    return [
        *lead(tables, names, labels),
        *_exceedance(panel, tables),
        *_precision(tables),
        *([f"The estimates are benchmarked to {source}."] if source else []),
    ]


def _extremes(tables: Tables, names: dict[str, str], labels: Labels) -> list[str]:
    ordered = tables.status.sort_values("q50", kind="stable").to_dict("records")
    found = [
        f"The {word} estimate is in {_quoted(area, names, labels.density)}."
        for word, area in (("highest", ordered[-1]), ("lowest", ordered[0]))
    ]
    return [*found, "The data cover one period, so there is no trend or change."]


def _trends(tables: Tables, names: dict[str, str], labels: Labels) -> list[str]:
    clear = tables.trend[tables.trend["excludes_zero"].astype(bool)]
    falling, rising = (clear["q50"] < 0).sum(), (clear["q50"] > 0).sum()
    return [
        *_direction(tables),
        f"Of {len(names):,} areas, the trend is clearly down in {falling:,} and clearly up in "
        f"{rising:,}. In the other {len(names) - len(clear):,} its 95% interval includes zero.",
        *(
            f"The steepest clear {word} is in {_quoted(area, names, labels.density.yearly)}."
            for sign, word in ((-1, "fall"), (1, "rise"))
            for area in steepest(clear, sign, count=1).to_dict("records")
        ),
    ]


def _quoted(area: dict[Any, Any], names: dict[str, str], unit: Unit) -> str:
    estimate = interval(area["q50"], area["q025"], area["q975"])
    name = names[area["area"]]
    return f"{'area ' * name.isdecimal()}{name}: {estimate} {unit.name}"


def _exceedance(panel: Panel, tables: Tables) -> list[str]:
    if tables.exceedance.empty:
        return []
    latest = tables.exceedance[tables.exceedance["year"] == panel.years[-1]]
    above, below = (latest["probability"] >= 0.95).sum(), (latest["probability"] <= 0.05).sum()
    return [
        f"With a probability of at least 95%{in_last_period(panel)}, the true value is above "
        f"{latest['threshold'].iloc[0]:.8g} in {above:,} of the areas, and below it in {below:,}."
    ]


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
