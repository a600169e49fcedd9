"""Reading each of the user's tables on its own, before any is joined to another."""

from dataclasses import dataclass
from typing import Any

from stfh.errors import InputError
from stfh.inputs.findings import Findings
from stfh.inputs.geography.areas import Layer, layer_of_ids, open_layer
from stfh.inputs.geography.ids import key
from stfh.inputs.geography.neighbours import Neighbours, read_neighbours
from stfh.inputs.observations.predictors import Predictors, read_predictors
from stfh.inputs.observations.rows import Observations, read_direct, read_plots
from stfh.inputs.reading.columns import Columns
from stfh.inputs.reading.formats import open_table
from stfh.inputs.reading.table import Table
from stfh.inputs.request import Request


@dataclass(frozen=True)
class Given:
    data: Observations
    layer: Layer
    predictors: Predictors | None
    neighbours: Neighbours | None
    regions: Table | None


def read_given(request: Request, findings: Findings) -> Given:
    sources, columns, named = vars(request.study), request.columns, request.study.predictor
    chosen = [named] if isinstance(named, str) else list(named or ())
    if sources["areas"] is None and sources["edges"] is None:
        raise InputError("Give --areas: a polygon file, or us-counties.")
    data = predictors = neighbours = regions = layer = None
    with findings.collecting():
        data = read_observations(request, findings)
    with findings.collecting():
        predictors = _predictors(sources, chosen, columns, findings)
    with findings.collecting():
        if sources["edges"] is not None:
            neighbours = read_neighbours(sources["edges"], findings)
    with findings.collecting():
        if sources["regions"] is not None:
            regions = open_table(sources["regions"], "regions", columns, findings)
            for column in ("area", "state", "county", "region"):
                regions.mapped(column)
    with findings.collecting():
        if data is not None:
            layer = _layer(sources["areas"], data, neighbours, columns, findings)
    findings.raise_errors()
    columns.require_all_used()
    assert data is not None and layer is not None
    return Given(data, layer, predictors, neighbours, regions)


def read_observations(request: Request, findings: Findings) -> Observations:
    data, span = request.data, request.span
    if data.fiadb is not None:
        from stfh.inputs.sources.fiadb.plot_values import read_fiadb

        return read_fiadb(data.fiadb, span, findings, **request.fiadb)
    plots = request.source == "plots"
    source = data.plots if plots else request.study.direct
    table = open_table(source, request.source, request.columns, findings)
    return (read_plots if plots else read_direct)(table, span).within(span, findings)


def _predictors(
    sources: dict[str, Any], chosen: list[str], columns: Columns, findings: Findings
) -> Predictors | None:
    """A table of direct estimates may hold the predictors too, if they are named."""
    source = sources["predictors"]
    if source is None and not chosen:
        return None
    source = sources["direct"] if source is None else source
    if source is None:
        raise InputError(f"--predictor {chosen[0]} needs the table that holds it: --predictors.")
    table = open_table(source, "predictors", columns, findings)
    spread = table.candidates("var") or table.candidates("se")
    if not chosen and table.candidates("mean") and spread:
        raise InputError(
            f"{table.label} holds direct estimates, which cannot be predictors. "
            "Name each predictor with --predictor."
        )
    return read_predictors(table, chosen)


def _layer(
    areas: Any,
    data: Observations,
    neighbours: Neighbours | None,
    columns: Columns,
    findings: Findings,
) -> Layer | None:
    observed = set(data.rows["area"].unique())
    if areas is not None:
        return open_layer(areas, observed, columns, findings)
    if neighbours is None:
        return None
    if neighbours.ids is None:
        raise InputError(f"{neighbours.label} has no ids. Put them in its header, or give --areas.")
    known = {key(area) for area in (*observed, *neighbours.ids)}
    is_pair = any(key(cell) in known for cell in neighbours.heading)
    return layer_of_ids([*neighbours.ids, *neighbours.heading * is_pair], neighbours.label)
