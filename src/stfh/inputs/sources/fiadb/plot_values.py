"""One value for each FIA plot visit, and an account of every visit left out."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stfh.errors import InputError
from stfh.files import PathLike
from stfh.inputs.findings import Findings, count, some
from stfh.inputs.geography.states import STATES, require_states
from stfh.inputs.observations.rows import Observations
from stfh.inputs.reading.years import Span
from stfh.inputs.sources.fiadb.tables import Source, find_sources
from stfh.inputs.sources.fiadb.visits import ATTRIBUTES, Attribute, measure, read_visits

_CHOICES = {
    "attribute": tuple(ATTRIBUTES),
    "intensity": ("base", "all"),
    "partial_plots": ("keep", "adjust", "drop"),
}
# More plots than this without their COND or TREE rows means damaged or mismatched tables.
_MOST_INCOMPLETE = 0.01


def read_fiadb(
    folder: PathLike,
    span: Span | None,
    findings: Findings,
    *,
    states: Iterable[object] | str | None = None,
    attribute: str = "carbon",
    intensity: str = "base",
    partial_plots: str = "keep",
) -> Observations:
    """Live trees on forest land, per hectare of all land, by county and measurement year."""
    _require_choices(attribute=attribute, intensity=intensity, partial_plots=partial_plots)
    chosen = require_states(states or ())
    codes = [int(state.fips) for state in chosen]
    sources = find_sources(Path(folder), findings, {state.postal for state in chosen})
    visits = pd.concat(
        _read_source(source, span, codes, ATTRIBUTES[attribute], intensity == "base", findings)
        for source in sources
    )
    _require_each_once(visits, codes, folder)
    _handle_partial(visits, partial_plots, findings)
    used = visits["reason"] == ""
    reasons = visits.loc[~used, "reason"].value_counts()
    tally = ", ".join(f"{reason} ({number:,})" for reason, number in reasons.items()) or "none"
    if not used.any():
        raise InputError(f"{folder} has no usable plot. Left out: {tally}. Check --years.")
    findings.note(
        "fiadb",
        f"{count(int(used.sum()), 'plot visit')} give live {ATTRIBUTES[attribute].description}. "
        f"Left out: {tally}.",
    )
    if intensity == "all":
        findings.warn(
            "fiadb",
            "Intensified plots get the same weight as base plots, which biases any county that is "
            "intensified only in part, such as on its national forests.",
        )
    rows = visits.loc[used, ["area", "year", "value"]].astype({"year": "int64"})
    excluded = visits.loc[~used, ["area", "year", "invyr", "reason"]].rename_axis("plt_cn")
    excluded = excluded.reset_index().sort_values(["area", "year", "plt_cn"], ignore_index=True)
    data = Observations(rows, str(folder), lambda cns: f"{folder}, plot CN {some(cns)}", excluded)
    return data.within(span, findings)


def _require_choices(**options: str) -> None:
    for name, value in options.items():
        if value not in _CHOICES[name]:
            raise InputError(f"{name} is {value!r}; choose one of {', '.join(_CHOICES[name])}.")


def _read_source(
    source: Source,
    span: Span | None,
    codes: list[int],
    attribute: Attribute,
    base_only: bool,
    findings: Findings,
) -> pd.DataFrame:
    with source.opened() as reader:
        plots = read_visits(reader, span, base_only)
        plots = plots[plots["STATECD"].isin(codes)] if codes else plots
        measured = measure(reader, plots.index[plots["reason"] == ""], attribute)
    for path in sorted({location.path for location in source.tables.values()}):
        findings.record(path)
    incomplete = {
        "COND": measured["sampled"].isna(),
        "TREE": measured["stocked"] & (measured["trees"] == 0),
    }
    for table, lacking in incomplete.items():
        _report_incomplete(lacking, f"{source.tables[table]}", table, findings)
        plots.loc[lacking.index[lacking], "reason"] = f"no rows in {table}"
    _report_unvalued(measured, attribute, f"{source.tables['TREE']}", findings)
    fips = (plots["STATECD"] * 1000 + plots["COUNTYCD"]).astype("Int64").astype("string")
    return pd.DataFrame(
        {
            "area": fips.str.zfill(5).fillna("").astype(object),
            "year": plots["MEASYEAR"].astype("Int64"),
            "invyr": plots["INVYR"].astype("Int64"),
            "reason": plots["reason"],
            "value": measured["value"].reindex(plots.index),
            "sampled": measured["sampled"].reindex(plots.index),
        }
    )


def _report_incomplete(lacking: pd.Series, label: str, table: str, findings: Findings) -> None:
    """A forested plot whose trees are missing must not pass for a plot with none."""
    if not lacking.any():
        return
    message = (
        f"{label} has no rows for {count(int(lacking.sum()), 'sampled plot')} that should have "
        f"them (CN {some(lacking.index[lacking], 3)})"
    )
    if lacking.mean() > _MOST_INCOMPLETE:
        raise InputError(f"{message}. Download PLOT, COND and TREE again, whole and on one day.")
    findings.warn("fiadb", f"{message}; they are left out. {table} may be incomplete.")


def _report_unvalued(
    measured: pd.DataFrame, attribute: Attribute, label: str, findings: Findings
) -> None:
    unvalued, trees = int(measured["unvalued"].sum()), int(measured["trees"].sum())
    message = f"{label}: {attribute.column} is blank for {unvalued:,} of {trees:,} live trees"
    if unvalued and not measured["value"].any():
        raise InputError(f"{message}. Download the table again, or choose another --attribute.")
    if unvalued:
        plots = some(measured.index[measured["unvalued"] > 0], 3)
        findings.warn("fiadb", f"{message}, which add nothing to their plots (CN {plots}).")


def _require_each_once(visits: pd.DataFrame, codes: list[int], folder: PathLike) -> None:
    if not visits.index.is_unique:
        raise InputError(
            f"{folder} holds the same plots twice (CN "
            f"{some(visits.index[visits.index.duplicated()], 3)}), perhaps as CSV and as SQLite. "
            "Keep one copy of each state."
        )
    if absent := sorted({f"{code:02}" for code in codes} - set(visits["area"].str[:2])):
        names = some(STATES[code].postal for code in absent)
        raise InputError(f"{folder} has no plots for {names}. Add its PLOT, COND and TREE tables.")


def _handle_partial(visits: pd.DataFrame, choice: str, findings: Findings) -> None:
    """FIA scales by the mean sampled share in each stratum; here the state is the stratum."""
    used = visits["reason"] == ""
    partial = used & (visits["sampled"] < 1)
    if not partial.any():
        return
    share = 1 - visits.loc[used, "sampled"].mean()
    if choice == "drop":
        visits.loc[partial, "reason"] = "partly sampled"
    elif choice == "adjust":
        sampled = visits["sampled"].where(used).groupby(visits["area"].str[:2]).transform("mean")
        visits["value"] /= sampled
    outcome = {
        "keep": "Those parts count as treeless, which lowers the estimates; "
        "--partial-plots adjust makes up for them.",
        "adjust": "Each state's values were divided by its sampled share.",
        "drop": "Those plots are left out.",
    }
    findings.note(
        "fiadb",
        f"Partly sampled: {count(int(partial.sum()), 'plot')}, missing {share:.1%} of all plot "
        f"area. {outcome[choice]}",
    )
