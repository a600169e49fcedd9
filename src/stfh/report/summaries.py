"""The report's tables, as text."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stfh.figures.labels import Labels, Unit, estimator_label
from stfh.figures.rounding import decimals, interval, number
from stfh.panel import Notice, Panel
from stfh.posterior.tables import Tables
from stfh.posterior.waic import compare
from stfh.report.findings import change_title

_BLANK = "–"


@dataclass(frozen=True)
class Grid:
    head: list[str]
    rows: list[list[str]]
    note: str = ""


def regional_totals(tables: Tables, labels: Labels) -> tuple[pd.DataFrame, Unit]:
    table = tables.regions.query("scale == 'total'").astype({"year": float})
    return table, labels.total(table["q50"].to_numpy(float))


def regions(panel: Panel, tables: Tables, labels: Labels) -> Grid:
    table, unit = regional_totals(tables, labels)
    year = panel.years[-1]
    shown = table[(table["quantity"] != "status") | (table["year"] == year)]
    rows = []
    for region, group in shown.groupby("region", sort=False):
        of = {row["quantity"]: row for row in group.to_dict("records")}
        estimates = [
            interval(*(of[quantity][q] * unit.factor for q in ("q50", "q025", "q975")))
            for quantity in ("status", "trend", "change")
            if quantity in of
        ]
        direct, error = (float(of["status"][key]) * unit.factor for key in ("direct", "direct_se"))
        rows.append([str(region), estimates[0], _plus_minus(direct, error), *estimates[1:]])
    head = ["Region", f"Total in {year} ({unit.name})", "Direct estimate ± SE"]
    if not tables.trend.empty:
        head += [f"Trend ({unit.yearly.name})", f"{change_title(tables)} ({unit.name})"]
    note = "Medians with 95% credible intervals. A region holds only the areas in these data."
    return Grid(head, rows, note)


def comparison(fits: dict[str, Tables]) -> Grid:
    scores = compare(fits)
    head = ["Model", "Likelihood", "Cells", "elpd", "p", "WAIC", "elpd difference ± SE"]
    rows = [
        [
            estimator_label(score["model"]),
            score["likelihood"],
            f"{int(score['cells']):,}",
            *(number(score[name], 1) for name in ("elpd_waic", "p_waic", "waic")),
            _plus_minus(score["elpd_diff"], score["se_diff"], places=1),
        ]
        for score in scores.to_dict("records")
    ]
    if len(fits) == 1:
        return Grid(head, rows, "One model was fitted, so there is nothing to compare it with.")
    note = (
        "Lower WAIC is better. An elpd difference within two standard errors of zero does not "
        "separate two models."
    )
    if scores["likelihood"].nunique() > 1:
        note += " WAIC does not rank models with different likelihoods: use stfh validate for that."
    return Grid(head, rows, note)


def parameters(tables: Tables) -> Grid:
    rows = [
        [
            row["parameter"],
            interval(row["q50"], row["q025"], row["q975"]),
            f"{row['r_hat']:.3f}",
            f"{row['ess_bulk']:,.0f}",
            f"{row['ess_tail']:,.0f}",
        ]
        for row in tables.parameters.to_dict("records")
    ]
    return Grid(["Parameter", "Median (95% interval)", "R-hat", "Bulk ESS", "Tail ESS"], rows)


def cells(panel: Panel) -> Grid:
    reasons, counts = np.unique(panel.missing, return_counts=True)
    rows = [
        [str(reason).capitalize() or "Usable", f"{count:,}", f"{count / counts.sum():.1%}"]
        for reason, count in zip(reasons, counts, strict=True)
    ]
    return Grid(["Direct estimate", "Cells", "Share"], rows)


def excluded_plots(excluded: pd.DataFrame | None) -> Grid | None:
    if excluded is None or excluded.empty:
        return None
    rows = [[str(why), f"{count:,}"] for why, count in excluded["reason"].value_counts().items()]
    return Grid(["Plots left out", "Count"], rows)


def notices(panel: Panel, fits: dict[str, Tables]) -> list[Notice]:
    """Each once, warnings first."""
    recorded = [Notice(**notice) for fit in fits.values() for notice in fit.record["notices"]]
    return sorted(dict.fromkeys([*panel.notices, *recorded]), key=lambda n: n.level != "warning")


def _plus_minus(value: float, error: float, places: int | None = None) -> str:
    if np.isnan(value):
        return _BLANK
    digits = decimals(-2 * error, 2 * error) if places is None else places
    return number(value, digits) + ("" if np.isnan(error) else f" ± {number(error, digits)}")
