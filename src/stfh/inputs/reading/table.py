"""A table as the user gave it, with checked access to its columns."""

import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np
import pandas as pd

from stfh.arrays import Floats, Ints
from stfh.errors import InputError
from stfh.files import unguard
from stfh.inputs.findings import Findings, some
from stfh.inputs.reading import numerals
from stfh.inputs.reading.columns import ALIASES, Columns, plain

_NO_HEADER = re.compile(r"|Unnamed: \d+")
# What R and pandas call row names that have been saved and read back.
_ROW_NAME_HEADERS = ("X", "X1", "...1", "row.names", "rowname", "rownames", "index")
_FILL_VALUES = (-99.0, -999.0, -9999.0, -99999.0, -32768.0)


class Table:
    """`frame` is indexed by line (or row) number, so that messages can name the place."""

    def __init__(
        self,
        frame: pd.DataFrame,
        label: str,
        role: str,
        columns: Columns,
        findings: Findings,
        *,
        unit: str = "line",
        separator: str | None = None,
    ) -> None:
        if frame.empty:
            raise InputError(f"{label} has no rows of data. It needs a header and rows below it.")
        headers = unguard(pd.Series([str(name).strip() for name in frame.columns], dtype=object))
        self.frame = frame.set_axis(list(headers), axis="columns")
        self.label, self.role, self.unit = label, role, unit
        self.columns, self.findings, self.separator = columns, findings, separator
        self.headers = [name for i, name in enumerate(headers) if self._is_data(i)]
        self._used: set[str] = set()

    @property
    def unused(self) -> list[str]:
        return [name for name in self.headers if name not in self._used]

    def mapped(self, column: str) -> str | None:
        return self.columns.mapped(self.role, column, self.headers)

    def candidates(self, column: str) -> list[str]:
        """The headers that could be `column`, best first."""
        if mapped := self.mapped(column):
            return [mapped]
        return [name for alias in ALIASES[column] for name in self.headers if plain(name) == alias]

    def find(self, column: str) -> str | None:
        found = [name for name in self.candidates(column) if name not in self._used]
        if len(found) > 1 and plain(found[0]) == plain(found[1]):
            self._refuse_repeated(found[0])
        return found[0] if found else None

    def require(self, column: str) -> str:
        return self.find(column) or self.refuse_missing(column)

    def refuse_missing(self, column: str, hint: str = "") -> NoReturn:
        raise InputError(
            f"{self.label} has no {column!r} column; its columns are {some(self.headers, 20)}. "
            f"Rename one, or name it with --columns {column}=NAME.{hint}"
        )

    def place(self, lines: Iterable[int]) -> str:
        listed = list(lines)
        return f"{self.label}, {self.unit}{'s' if len(listed) > 1 else ''} {some(listed)}"

    def refuse(self, rows: np.ndarray, header: str, problem: str) -> None:
        """Raise if any of `rows` is true, quoting those cells."""
        if rows.any():
            cells = self.frame.loc[rows, header].astype("string").fillna("").unique()
            raise InputError(
                f"{self.place(self.frame.index[rows])}: {header} is "
                f"{some((repr(cell[:40]) for cell in cells), 5)}, {problem}"
            )

    def cells(self, header: str) -> pd.Series:
        if self.headers.count(header) > 1:
            self._refuse_repeated(header)
        self._used.add(header)
        return self.frame[header]

    def numbers(self, header: str) -> Floats:
        """Finite numbers, and NaN where a cell is blank or NA."""
        values = self._parsed(header, whole=False)
        self.refuse(np.isinf(values), header, "which is infinite. Correct it or leave it blank.")
        fill = np.isin(values, _FILL_VALUES)
        if (values[~fill] < 0).any():
            fill &= values < 10 * values[~fill & ~np.isnan(values)].min()
        fill |= np.abs(values) > 1e30
        self.refuse(fill, header, "which looks like a code for missing. Leave it blank.")
        return values

    def integers(self, header: str) -> Floats:
        """Whole numbers, and NaN where a cell is blank or NA."""
        values = self._parsed(header, whole=True)
        odd = (np.abs(values) > 1e15) | (np.abs(values - np.trunc(values.clip(-1e15, 1e15))) > 0)
        self.refuse(odd, header, "which is not a whole number. Correct it.")
        return values

    def years(self, header: str) -> Ints:
        text = self.cells(header).astype("string").str.strip()
        dated = text.str.match(r"\d{4}-\d\d-\d\d").fillna(False)
        if dated.any():
            self.frame[header] = text.mask(dated, text.str[:4])
        years = self.integers(header)
        self.refuse(
            np.isnan(years), header, "and every row needs a year. Fill it in, or remove the row."
        )
        return years.astype(np.int64)

    def is_text(self, header: str) -> bool:
        """Whether the column holds words, and no number at all."""
        text = numerals.tidy(self.frame[header].drop_duplicates())
        return bool((text != "").any() and not text.str.fullmatch(r"[^a-df-z]*\d[^a-df-z]*").any())

    def _parsed(self, header: str, *, whole: bool) -> Floats:
        column = self.cells(header)
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(dtype=float, na_value=np.nan)
        text = numerals.tidy(column)
        if (text.str.endswith("%") | (text == "")).all() and (text != "").any():
            self.findings.note("numbers", f"{self.label}: {header} is in percent; 5% is read as 5.")
            text = text.str.rstrip("% \u00a0")
        values = numerals.parse(text, self._decimal_mark(text, header, whole))
        unreadable = np.isnan(values) & (text != "").to_numpy(dtype=bool)
        self.refuse(unreadable, header, "which is not a number like the rest. Correct it.")
        return values

    def _decimal_mark(self, text: pd.Series, header: str, whole: bool) -> str:
        """1,234 and 1.234 can each be read two ways; the rest of the table usually decides."""
        commas, points = (text.str.contains(mark, regex=False).to_numpy(bool) for mark in ",.")
        # In a workbook or a data frame, and between commas, a point is a decimal point.
        if not commas.any() and (self.separator in (None, ",") or not points.any()):
            return "."
        if self.separator is None and (points & ~commas).any():
            return "."
        if mark := numerals.proven_mark(text) or self._mark_elsewhere():
            return mark
        if whole:
            return "." if commas.any() else ","
        if (self.separator == ";") == commas.any():
            return "," if commas.any() else "."
        self.refuse(
            (commas | points) & ~np.isnan(numerals.parse(text, ".")),
            header,
            "where the mark could be a decimal or a thousands separator. Save the table with "
            "commas between cells, decimal points and no thousands separators.",
        )
        return "."

    def _mark_elsewhere(self) -> str | None:
        sample = pd.Series(self.frame.head(2000).to_numpy(dtype=object).ravel())
        return numerals.proven_mark(numerals.tidy(sample))

    def _is_data(self, position: int) -> bool:
        """Row names are not data, and nor is a column with no header."""
        header, column = self.frame.columns[position], self.frame.iloc[:, position]
        if not _NO_HEADER.fullmatch(header) and (position or header not in _ROW_NAME_HEADERS):
            return True
        text = column.astype("string").fillna("").str.strip()
        numbers_rows = text.is_unique and text.str.isdigit().all()
        if header in _ROW_NAME_HEADERS:
            return not numbers_rows
        if not numbers_rows and (text != "").any():
            message = f"{self.label}: column {position + 1} has no header and is ignored."
            self.findings.note("layout", message)
        return False

    def _refuse_repeated(self, header: str) -> NoReturn:
        raise InputError(f"{self.label} has two columns called {header!r}. Remove or rename one.")
