"""Predictors: read, joined to the grid, and checked for gaps and for redundancy."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from stfh.arrays import Floats, Ints, Strings
from stfh.errors import InputError
from stfh.inputs.findings import count, some
from stfh.inputs.geography.ids import AreaIndex, read_ids
from stfh.inputs.observations.cells import merged_away
from stfh.inputs.observations.rows import require_unique
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.table import Table
from stfh.inputs.reading.years import describe_strays, stray_years

_YEAR_COLUMN = re.compile(r"(.*?)[\W_]*((?:19|20)\d\d)(?:\.0)?")
_RESERVED = ("0", "intercept", "eps", "area", "year")
_LABELS = ("area", "state", "county", "name", "year")


@dataclass(frozen=True)
class Predictors:
    """`rows` has area, year unless the predictors are constant in time, and one column each."""

    rows: pd.DataFrame
    table: Table
    strays: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        return [name for name in ("area", "year") if name in self.rows]

    @property
    def names(self) -> list[str]:
        return [name for name in self.rows if name not in self.keys]

    def covers(self, years: Ints) -> np.ndarray:
        if "year" not in self.rows:
            return np.ones(len(years), bool)
        return np.isin(years, self.rows.dropna(subset=self.names, how="all")["year"])

    def matched(self, index: AreaIndex) -> Self:
        """The rows under the layer's ids, without those that the layer lacks."""
        table, ids = self.table, self.rows["area"]
        matched = index.match(ids, table.label, table.findings)
        rows = self.rows.assign(area=matched)
        superseded = merged_away(ids, matched) & rows.duplicated(self.keys, keep=False)
        if superseded.any():
            table.findings.warn(
                "county codes",
                f"{table.label}: {some(ids[superseded].unique())} merged into a larger county, "
                "whose own predictor values are used for both.",
            )
        rows = rows[matched.notna() & ~superseded]
        hint = "" if "year" in rows else " If there is a year column, use --columns year=NAME."
        require_unique(rows[self.keys], table.place, f"Keep one row for each.{hint}")
        return replace(self, rows=rows, strays=tuple(sorted(ids[matched.isna()].unique())))

    def on_grid(self, areas: Strings, years: Ints, index: AreaIndex) -> dict[str, Floats]:
        grid = pd.MultiIndex.from_product([areas, years], names=["area", "year"]).to_frame(False)
        joined = grid.merge(self.rows, on=self.keys, how="left")
        values = {name: joined[name].to_numpy(float).reshape(len(areas), -1) for name in self.names}
        if gaps := [gap for name in values if (gap := _gaps(name, values[name], areas, years))]:
            raise InputError(
                f"{self.table.label}: {'; '.join(gaps)}. {self._gap_remedy(years, index)}"
            )
        if unused := sorted({*self.strays, *self.rows["area"]}.difference(areas)):
            self.table.findings.note(
                "predictors",
                f"{self.table.label}: {count(len(unused), 'area')} outside the study ignored: "
                f"{some(unused)}.",
            )
        if mistyped := self._mistyped_years(years):
            self.table.findings.warn("years", f"{mistyped} Those rows are not used.")
        _require_informative(values, self.table)
        return values

    def _mistyped_years(self, years: Ints) -> str:
        if "year" not in self.rows or self.rows.empty:
            return ""
        odd = stray_years(self.rows["year"])
        odd = odd[~odd.isin(years)]
        return f"{self.table.place(odd.index)}: {describe_strays(odd)}." if len(odd) else ""

    def _gap_remedy(self, years: Ints, index: AreaIndex) -> str:
        remedy = "Every area needs a value in every year: fill the gaps, or narrow --years."
        remedy = f"{remedy} {self._mistyped_years(years)}".strip()
        if self.strays:
            remedy += f" Not in {index.label}: {some(self.strays)}. {index.advice(self.strays)}"
        return remedy


def read_predictors(table: Table, chosen: Sequence[str]) -> Predictors:
    rows = pd.DataFrame({"area": read_ids(table)})
    if year := table.find("year"):
        rows["year"] = table.years(year)
    elif wide := _by_year(table, chosen):
        return Predictors(_stacked(rows, wide, table), table)
    headers = {name: _header(table, name) for name in chosen} or _default_headers(table)
    for name, header in headers.items():
        rows[_allowed(name, table)] = table.numbers(header)
    return Predictors(rows, table)


def _default_name(header: str, table: Table) -> str:
    """A header in a text file or sheet gives the same name whatever its case and spacing."""
    return "_".join(header.lower().split()) if table.unit == "line" else header


def _allowed(name: str, table: Table) -> str:
    if name in _RESERVED:
        raise InputError(f"{table.label}: a predictor cannot be called {name!r}. Rename it.")
    return name


def _header(table: Table, name: str) -> str:
    alike = [header for header in table.headers if plain(header) == plain(name)]
    if not alike:
        raise InputError(
            f"--predictor {name}: {table.label} has no such column. "
            f"Choose from {some(table.unused, 20)}."
        )
    return name if name in alike else alike[0]


def _default_headers(table: Table) -> dict[str, str]:
    labels = {name for column in _LABELS for name in table.candidates(column)}
    labels |= {name for name in table.headers if plain(name) in ("id", "fid", "objectid")}
    if repeated := [h for h in table.unused if table.headers.count(h) > 1]:
        table.cells(repeated[0])
    others = table.unused
    numeric = [name for name in others if name not in labels and not table.is_text(name)]
    if skipped := [name for name in others if name not in numeric]:
        table.findings.note("predictors", f"{table.label}: not predictors: {some(skipped)}.")
    headers = {_default_name(header, table): header for header in numeric}
    if not numeric or len(headers) < len(numeric):
        raise InputError(
            f"{table.label} needs a column of numbers for each predictor, each with its own "
            f"name. Its columns are {some(table.headers, 20)}."
        )
    return headers


def _by_year(table: Table, chosen: Sequence[str]) -> dict[str, dict[int, str]]:
    """Headers such as tcc_2008, tcc_2009, ... by predictor and year."""
    found: dict[str, dict[int, str]] = {}
    for header in table.unused:
        if match := _YEAR_COLUMN.fullmatch(header):
            stem = _default_name(match[1], table)
            stem = stem if stem not in ("", "x", "X") else next(iter(chosen), "predictor")
            found.setdefault(stem, {})[int(match[2])] = header
    series = {plain(stem): (stem, years) for stem, years in found.items() if len(years) > 1}
    if not chosen:
        return dict(series.values())
    if all(plain(name) in series for name in chosen):
        return {name: series[plain(name)][1] for name in chosen}
    return {}


def _stacked(rows: pd.DataFrame, wide: dict[str, dict[int, str]], table: Table) -> pd.DataFrame:
    parts = []
    for year in sorted(set().union(*wide.values())):
        present = {_allowed(name, table): by[year] for name, by in wide.items() if year in by}
        parts.append(rows.assign(year=year, **{n: table.numbers(h) for n, h in present.items()}))
    ignored = f" Not used: {some(table.unused)}." if table.unused else ""
    table.findings.note(
        "predictors", f"{table.label}: read {some(wide)} from one column a year.{ignored}"
    )
    return pd.concat(parts)


def _gaps(name: str, values: Floats, areas: Strings, years: Ints) -> str:
    gap = np.isnan(values)
    if not gap.any():
        return ""
    whole_areas, whole_years = np.asarray(gap.all(axis=1)), gap.all(axis=0) & ~gap.all()
    single = np.argwhere(gap & ~whole_areas[:, None] & ~whole_years)
    parts = [
        f"area {some(areas[whole_areas])}" if whole_areas.any() else "",
        f"year {some(years[whole_years])}" if whole_years.any() else "",
        some(f"{areas[j]} in {years[t]}" for j, t in single),
    ]
    return f"{name} is missing for {', and for '.join(filter(None, parts))}"


def _require_informative(values: dict[str, Floats], table: Table) -> None:
    names, design = list(values), np.column_stack([x.ravel() for x in values.values()])
    flat = np.ptp(design, axis=0) <= 1e-12 * np.abs(design).max(axis=0)
    if flat.any():
        raise InputError(
            f"{table.label}: {some(np.array(names)[flat])} is constant, so it cannot be told from "
            "the intercept. Remove it, or choose the others with --predictor."
        )
    spread, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(design, rowvar=False)))
    involved = some(np.array(names)[np.abs(directions[:, 0]) > 0.01])
    # Rounding in a file keeps an exact relation from giving exactly zero.
    if spread[0] < 1e-6:
        raise InputError(
            f"{table.label}: {involved} are collinear: one follows from the rest. "
            "Remove one, or choose among them with --predictor."
        )
    if spread[0] < 1e-2:
        table.findings.warn(
            "predictors",
            f"{table.label}: {involved} are nearly collinear, so their separate coefficients "
            "will be poorly determined.",
        )
