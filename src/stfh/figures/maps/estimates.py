"""Maps of the featured model's estimates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stfh.figures.catalogue import NothingToShow
from stfh.figures.charts import ranked
from stfh.figures.drawing.canvas import lettered
from stfh.figures.drawing.choropleth import Atlas, diverging, one_scale_maps, sequential
from stfh.figures.labels import Unit, period, predictor_label
from stfh.figures.results import Results, by_area, by_cell, change_labels


def status_mean(results: Results) -> Figure:
    if not results.has_map:
        return ranked.status(results)
    return _status(results, "mean", "posterior mean of μ", results.labels.status)


def status_sd(results: Results) -> Figure:
    label = f"Standard deviation ({results.labels.density.name})"
    return _status(results, "sd", "posterior standard deviation of μ", label)


def intercept(results: Results) -> Figure:
    label = f"Intercept ({results.labels.density.name})"
    return _varying_term(results, "intercept", "intercept", label)


def coefficient(results: Results) -> Figure:
    panel, settings = results.panel, results.settings
    terms = set(results.table("coefficients")["term"])
    varying_first = sorted(panel.predictors, key=lambda name: name not in terms)
    name = settings.shown_predictor(varying_first)
    if name is None:
        raise NothingToShow("These data have no predictors, so there is no coefficient to map.")
    label = f"Coefficient ({results.labels.density.name} per standard deviation of the predictor)"
    description = f"coefficient of {predictor_label(name, panel, settings)}"
    return _varying_term(results, name, description, label)


def trend(results: Results) -> Figure:
    title = f"linear trend, {period(results.panel)}"
    return _four_maps(results, results.over_time("trend"), title, "Trend θ", yearly=True)


def change(results: Results) -> Figure:
    table = results.over_time("change")
    title = "change from {} to {}".format(*change_labels(table, results.panel))
    return _four_maps(results, table, title, "Change Δ", yearly=False)


def _status(results: Results, column: str, title: str, label: str) -> Figure:
    values = by_cell(results.table("status"), column, results.panel)
    scale = sequential(values, label, results.settings.palette)
    return one_scale_maps(results, f"{results.featured_label}: {title}", values, scale)


def _varying_term(results: Results, term: str, description: str, label: str) -> Figure:
    table = results.table("coefficients")
    rows = table[table["term"] == term]
    if rows.empty:
        raise NothingToShow(f"{results.featured_label} has no varying {description} to map.")
    arrange = by_area if rows["year"].isna().all() else by_cell
    values = arrange(rows, "q50", results.panel)
    title = f"{results.featured_label}: {description}, posterior median"
    scale = sequential(values, label, results.settings.palette)
    return one_scale_maps(results, title, values, scale)


def _four_maps(
    results: Results, table: pd.DataFrame, title: str, quantity: str, *, yearly: bool
) -> Figure:
    """Density above totals; all areas beside those whose interval excludes zero."""
    panel, labels = results.panel, results.labels
    if not results.has_map:
        unit = labels.density.yearly if yearly else labels.density
        return ranked.over_time(results, table, title, f"{quantity} ({unit.name})")
    rows: list[tuple[str, np.ndarray, Unit]] = [
        (quantity, by_area(table, "q50", panel), labels.density)
    ]
    clear = [by_area(table, "excludes_zero", panel) == 1]
    totals, lower, upper = (by_area(table, f"total_{q}", panel) for q in ("q50", "q025", "q975"))
    if np.isfinite(totals).any():
        name = f"{quantity} × area" if panel.sizes is None else f"{quantity} in the total"
        rows.append((name, totals, labels.total(totals)))
        clear.append((lower > 0) | (upper < 0))
    title = f"{results.featured_label}: {title}, posterior median"
    atlas = Atlas(results.shapes, title, 2 * len(rows), columns=2, bars=len(rows))
    for row, (name, stored, unit) in enumerate(rows):
        values, left = stored * unit.factor, 2 * row
        label = f"{name} ({(unit.yearly if yearly else unit).name})"
        scale = diverging(values, label, results.settings.diverging_palette)
        atlas.draw(left, values, scale, lettered(left, name))
        shown = np.where(clear[row], values, np.nan)
        atlas.draw(left + 1, shown, scale, lettered(left + 1, "95% interval excludes zero"))
        scale.add_bar(atlas.figure, atlas.axes[left : left + 2])
    atlas.explain_grey("95% credible interval includes zero")
    return atlas.figure
