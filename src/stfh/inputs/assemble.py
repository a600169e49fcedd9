"""From the user's tables to a checked Study."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stfh.arrays import Ints, Strings
from stfh.errors import FitWarning, InputError
from stfh.inputs.findings import Findings, some
from stfh.inputs.geography.counties import WHOLE, are_counties, county_regions
from stfh.inputs.geography.ids import AreaIndex, current_codes, one_spelling
from stfh.inputs.geography.regions import read_regions
from stfh.inputs.given import Given, read_given, read_observations
from stfh.inputs.observations.cells import account_for_cells, to_grid, with_area_ids
from stfh.inputs.observations.predictors import Predictors
from stfh.inputs.observations.supplied import source_hectares, source_predictors, source_revisit
from stfh.inputs.reading.columns import ColumnMapping
from stfh.inputs.reading.years import Span, YearChoice, all_years
from stfh.inputs.request import Request
from stfh.inputs.study import Study
from stfh.panel import Panel, Region, missing_reason

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def load_study(**keywords: Any) -> Study:
    """Read, check and join the input. An InputError lists every problem that was found.

    The keywords are the fields of `PlotOptions`, `StudyOptions` and `FiadbOptions`.
    """
    request, findings = Request.of(keywords, study=True), Findings()
    return _join(read_given(request, findings), request, findings)


def direct_table(**keywords: Any) -> pd.DataFrame:
    """Direct estimates for every area and year: area, year, n, mean, var and missing.

    `var` is the variance of the mean. `missing` says why the published models cannot use a
    cell, and is empty where they can. The keywords are the fields of `PlotOptions` and
    `FiadbOptions`.
    """
    findings = Findings()
    table, _ = direct_estimates(findings, **keywords)
    for notice in findings.notices:
        if notice.level == "warning":
            warnings.warn(notice.message, FitWarning, stacklevel=2)
    return table


def estimate_directly(
    sources: dict[str, Any],
    years: YearChoice,
    columns: ColumnMapping,
    fiadb_options: dict[str, Any],
    findings: Findings,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    return direct_estimates(findings, **sources, years=years, columns=columns, **fiadb_options)


def direct_estimates(
    findings: Findings, **keywords: Any
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The table of direct estimates, and that of the FIADB plots left out."""
    request = Request.of(keywords, study=False)
    data, span = read_observations(request, findings), request.span
    request.columns.require_all_used()
    ids = one_spelling(data.rows["area"])
    if are_counties(ids.unique()):
        ids = current_codes(ids, data.label, findings)
    areas, span_years = np.array(sorted(ids.unique())), all_years(data.rows["year"], span)
    cells, _ = to_grid(data.rows.assign(area=ids), areas, span_years)
    table = pd.MultiIndex.from_product([areas, span_years], names=["area", "year"]).to_frame(False)
    values = zip(("n", "mean", "var", "missing"), (*cells, missing_reason(*cells)), strict=True)
    return table.assign(**{name: np.ravel(np.array(grid)) for name, grid in values}), data.excluded


def _join(given: Given, request: Request, findings: Findings) -> Study:
    data, layer, predictors = given.data, given.layer, given.predictors
    index = AreaIndex(layer.rows, layer.label)
    with findings.collecting():
        matched = index.require(data.rows["area"], data.label, data.place, findings)
        rows = with_area_ids(data, matched, findings)
    with findings.collecting():
        predictors = predictors and predictors.matched(index)
    findings.raise_errors()

    predicted = set(predictors.rows["area"]) if predictors else None
    selected = layer.select(set(rows["area"]), predicted, findings)
    labels = selected.drop_duplicates("area").sort_values("area")
    areas = labels["area"].to_numpy(dtype=str)
    years = _study_years(rows, predictors, request.span, findings)
    (n, mean, var), sample = to_grid(rows[rows["year"].isin(years)], areas, years)
    with findings.collecting():
        account_for_cells((n, mean, var), areas, data.label, findings)
    with findings.collecting():
        values = predictors.on_grid(areas, years, index) if predictors else {}
        values = source_predictors(data, index, areas, years, findings) | values
    with findings.collecting():
        regions = _regions(given, index, areas)
    with findings.collecting():
        geometry, hectares = layer.shapes(selected, findings)
        hectares = source_hectares(data, index, areas, hectares, findings)
        edges = _edges(given, index, areas, geometry, findings)
        if given.regions and hectares is None:
            raise InputError(f"--regions needs the size of each area. {layer.no_hectares}")
    findings.raise_errors()

    panel = Panel(
        *(areas, years, mean, var, n, edges, values, hectares),
        names=labels["name"].to_numpy(dtype=str),
        states=labels["state"].to_numpy(dtype=str) if (labels["state"] != "").any() else None,
        regions=regions,
        notices=tuple(findings.notices),
        sources=findings.sources,
        simulated=request.study.simulated,
        sample=sample,
        revisit=source_revisit(data, index, areas),
        measure=data.measure,
        official=data.official,
    )
    return Study(panel, geometry, data.excluded)


def _study_years(
    rows: pd.DataFrame, predictors: Predictors | None, span: Span | None, findings: Findings
) -> Ints:
    years = all_years(rows["year"], span)
    observed = np.isin(years, rows.dropna(subset="value" if "value" in rows else "mean")["year"])
    kept = observed | (predictors.covers(years) if predictors else True)
    if not kept.any():
        return years
    if not kept.all():
        findings.note("years", f"Left out, with neither data nor predictors: {some(years[~kept])}.")
    if len(empty := years[kept & ~observed]):
        findings.note("years", f"No data in {some(empty)}; those estimates come from the model.")
    return years[kept]


def _regions(given: Given, index: AreaIndex, areas: Strings) -> tuple[Region, ...]:
    whole = (Region(WHOLE, "whole", tuple(areas.tolist())),)
    automatic = county_regions(areas) if given.layer.counties else whole
    if given.regions is None:
        return automatic
    return automatic + read_regions(given.regions, index, areas, {r.name for r in automatic})


def _edges(
    given: Given,
    index: AreaIndex,
    areas: Strings,
    geometry: "GeoDataFrame | None",
    findings: Findings,
) -> Ints:
    from stfh.inputs.geography.adjacency import contiguity
    from stfh.inputs.geography.edges import given_edges

    if given.neighbours is not None:
        return given_edges(given.neighbours, given.layer, index, areas, geometry, findings)
    edges, notices = contiguity(geometry)
    findings.notices += notices
    return edges
