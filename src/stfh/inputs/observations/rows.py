"""The user's plots or direct estimates, as checked rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.errors import InputError
from stfh.inputs.findings import Findings, count, some
from stfh.inputs.geography.ids import cleaned, key, read_ids
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.table import Table
from stfh.inputs.reading.years import Span, describe_strays, stray_years
from stfh.panel import Measure, OfficialTotal


@dataclass(frozen=True)
class Observations:
    """`rows` has area and year, then value (plots) or mean, var and perhaps n (estimates).

    Plots may also have the columns plot, weight and time, as `Sample` describes them.

    Attributes:
        hectares: by area id; they replace those of the polygons.
        revisit: by area id, the years between visits to plots that have no ids.
        predictors: area, perhaps year, and one column each; used beside the user's own.
    """

    rows: pd.DataFrame
    label: str
    place: Callable[[Iterable[int]], str]
    excluded: pd.DataFrame | None = None
    measure: Measure = field(default_factory=Measure)
    official: tuple[OfficialTotal, ...] = ()
    hectares: pd.Series | None = None
    revisit: pd.Series | None = None
    predictors: pd.DataFrame | None = None

    @property
    def are_plots(self) -> bool:
        return "value" in self.rows

    def within(self, span: Span | None, findings: Findings) -> Self:
        """The rows of the chosen years. Without a choice, a far-off year is an error."""
        years = self.rows["year"]
        strays = stray_years(years)
        if span is None:
            if len(strays):
                raise InputError(
                    f"{self.place(strays.index)}: {describe_strays(strays)}. "
                    "Correct it, or give the first and last year with --years."
                )
            return self
        inside = years.between(*span)
        if not inside.any():
            raise InputError(
                f"{self.label} has no rows in {span[0]}-{span[1]}; its years run from "
                f"{years.min()} to {years.max()}. Change --years."
            )
        if len(strays := strays[~strays.between(*span)]):
            findings.warn("years", f"{self.place(strays.index)}: {describe_strays(strays)}.")
        if not inside.all():
            left_out = count(int((~inside).sum()), "row")
            findings.note(
                "years", f"{self.label}: {left_out} outside {span[0]}-{span[1]} left out."
            )
        return replace(self, rows=self.rows[inside])


def read_plots(table: Table, span: Span | None) -> Observations:
    rows = _keys(table, span)
    if plot := table.find("plot"):
        ids = cleaned(table.cells(plot))
        keyed = rows.assign(area=rows["area"].map(key), plot=ids)[~ids.isin(["", "NA"])]
        require_unique(keyed, table.place, "Give one row for each visit to a plot.")
    header = table.find("value") or _only_other_column(table)
    rows["value"] = table.numbers(header)
    if weights := [name for name in table.unused if plain(name) in ("weight", "weights", "expns")]:
        message = f"{table.label}: {weights[0]} is not used; plots count equally."
        table.findings.warn("plots", f"{message} Give weighted estimates with --direct.")
    blank = rows["value"].isna()
    if blank.all():
        raise InputError(f"{table.label}: {header} is blank in every row. Check the column.")
    if blank.any():
        table.findings.warn(
            "plots",
            f"{table.place(rows.index[blank])}: {count(int(blank.sum()), 'plot')} with no "
            f"{header} left out. Write 0 for a plot that was sampled and had none.",
        )
    return Observations(rows[~blank], table.label, table.place)


def read_direct(table: Table, span: Span | None) -> Observations:
    rows = _keys(table, span)
    rows["mean"] = table.numbers(table.find("mean") or table.find("value") or table.require("mean"))
    rows["var"] = _variances(table)
    # What rounding leaves of the variance of identical values would get a huge weight.
    rows.loc[np.sqrt(rows["var"]) < 1e-12 * rows["mean"].abs(), "var"] = 0.0
    if header := table.find("n"):
        rows = _with_sizes(rows, table, header)
    else:
        others = [name for name in table.unused if not table.is_text(name)]
        message = f"{table.label} has no n column, so its variances are taken as known."
        if others:
            hint = f"If one of {some(others)} is the sample size, use --columns n=NAME."
            table.findings.warn("variances", f"{message} {hint}")
        else:
            table.findings.note("variances", message)
    return Observations(rows, table.label, table.place)


def require_unique(keys: pd.DataFrame, place: Callable[[Iterable[int]], str], remedy: str) -> None:
    repeated = keys[keys.duplicated(keep=False)].sort_values(list(keys), kind="stable")
    if len(repeated):
        listed = (" / ".join(map(str, row)) for row in repeated.drop_duplicates().to_numpy())
        raise InputError(
            f"{place(repeated.index)}: duplicate {' / '.join(keys)}: {some(listed, 5)}. {remedy}"
        )


def _keys(table: Table, span: Span | None) -> pd.DataFrame:
    rows = pd.DataFrame({"area": read_ids(table)})
    if header := table.find("year"):
        return rows.assign(year=table.years(header))
    if span is None or span[0] != span[1]:
        table.refuse_missing("year", " If all rows are of one year, give it with --years.")
    message = f"{table.label} has no year column, so every row is taken to be of {span[0]}."
    table.findings.warn("years", message)
    return rows.assign(year=span[0])


def _only_other_column(table: Table) -> str:
    labels = {name for column in ("state", "county", "name") for name in table.candidates(column)}
    others = [name for name in table.unused if name not in labels and not table.is_text(name)]
    others = [name for name in others if (cleaned(table.frame[name]) != "").any()]
    if len(others) != 1:
        table.refuse_missing("value")
    table.findings.note("columns", f"{table.label}: {others[0]!r} is taken as the plot value.")
    return others[0]


def _variances(table: Table) -> Floats:
    chosen = [column for column in ("var", "se") if table.mapped(column)] or ["var", "se"]
    given = {}
    for column in chosen:
        if header := table.find(column):
            values = table.numbers(header)
            table.refuse(values < 0, header, "which is negative. Correct it or leave it blank.")
            given[header] = values if column == "var" else values**2
    if not given:
        raise InputError(
            f"{table.label} has no 'var' or 'se' column, only {some(table.headers, 20)}. "
            "Name the variance of the mean with --columns var=NAME, or its standard error with "
            "--columns se=NAME."
        )
    first, last = next(iter(given.values())), given[[*given][-1]]
    # The slack allows for a standard error that was rounded for display.
    apart = np.abs(np.sqrt(first) - np.sqrt(last)) > 0.05 * np.sqrt(first) + 0.05
    table.refuse(
        apart,
        [*given][-1],
        f"which is not the square root of {next(iter(given))}. Choose the variance of the mean "
        "with --columns var=NAME or its standard error with --columns se=NAME.",
    )
    return np.where(np.isnan(first), last, first)


def _with_sizes(rows: pd.DataFrame, table: Table, header: str) -> pd.DataFrame:
    n, mean = table.integers(header), rows["mean"].to_numpy()
    table.refuse(n < 0, header, "which is negative. Correct it.")
    table.refuse(np.isnan(n) & ~np.isnan(mean), header, "beside an estimate. Fill it in.")
    table.refuse((n == 0) & (np.abs(mean) > 0), header, "beside an estimate. Correct one of them.")
    ignored = ((n == 0) & (mean == 0)) | ((n == 1) & (rows["var"] > 0))
    if ignored.any():
        table.findings.note(
            "direct estimates",
            f"{table.place(rows.index[ignored])}: a mean of no plots, or a variance of one plot, "
            "is treated as missing.",
        )
    if (lost := (n > 0) & np.isnan(mean)).any():
        place = table.place(rows.index[lost])
        table.findings.warn("direct estimates", f"{place}: plots but no mean; treated as missing.")
    n = np.nan_to_num(n).astype(np.int64)
    return rows.assign(n=n, mean=rows["mean"].where(n > 0), var=rows["var"].where(n > 1))
