"""Writing results so that no partial file can pass for a finished one, and reading them back."""

import csv
import glob
import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

PathLike = str | os.PathLike[str]

# A spreadsheet runs text that starts like a formula; a leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+(?:\.[0-9]+)?")
_TEXT_COLUMNS = ("area", "name", "state", "region", "term", "parameter", "part")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it to `path` if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.stem}.partial-{os.getpid()}{target.suffix}")
    try:
        with naming(target, scratch):
            yield scratch
            with scratch.open("rb") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
    finally:
        with suppress(OSError):  # never made
            scratch.unlink()


@contextmanager
def naming(path: Path, scratch: Path | None = None) -> Iterator[None]:
    """Makes a system error name `path`, where it names no file or the `scratch` standing for it."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = str(path)
        elif scratch and Path(str(error.filename)).is_relative_to(scratch):
            error.filename = str(path / Path(error.filename).relative_to(scratch))
        raise


def leftovers(path: Path) -> list[Path]:
    """The scratch files of `path` that a killed process left behind."""
    return list(path.parent.glob(f".{glob.escape(path.stem)}.partial-*{glob.escape(path.suffix)}"))


def write_text(text: str, path: PathLike) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(content: Any, path: PathLike) -> None:
    write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", path)


def write_csv(table: pd.DataFrame, path: PathLike, *, digits: int = 8) -> None:
    """Write UTF-8 CSV with `digits` significant digits, safe to open in a spreadsheet."""
    blank = '""' if table.shape[1] == 1 else ""  # readers skip an empty line
    _, header = _fields(pd.Series(table.columns, dtype=object), "%s", blank)
    fields = [_fields(column, f"%.{digits}g", blank) for _, column in table.items()]
    line = ",".join(form for form, _ in fields) + "\n"  # several times faster than to_csv
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(header) + "\n")
        stream.writelines(map(line.__mod__, zip(*(values for _, values in fields), strict=True)))


def read_csv(path: PathLike) -> pd.DataFrame:
    """Read a table that `write_csv` wrote. Ids stay text, and "NA" is a name like any other."""
    table = pd.read_csv(
        path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""]
    )
    table.columns = pd.Index(unguard(pd.Series(table.columns)))
    return table.assign(**{name: unguard(table[name]) for name in _text_columns(table)})


def unguard(text: pd.Series) -> pd.Series:
    """Remove the apostrophe that `write_csv` puts before text that looks like a formula."""
    return text.replace(f"^'(?={_FORMULA.pattern})", "", regex=True)


def sha256(path: PathLike) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]


def _fields(column: pd.Series, form: str, blank: str) -> tuple[str, list[Any]]:
    """A format, and the values for it. Floats get `form`, and a missing value is `blank`."""
    if pd.api.types.is_float_dtype(column):
        values = column.to_numpy(float, na_value=np.nan)
        if not np.isnan(values).any():
            return form, values.tolist()
        return "%s", [form % value if value == value else blank for value in values.tolist()]
    codes, distinct = pd.factorize(column.astype("string") if column.dtype == object else column)
    quoted = csv.writer(SimpleNamespace(write=lambda row: row.removesuffix("\r\n"))).writerow
    texts = pd.Series(distinct).astype("string").tolist()
    fields = [quoted([_guard(text)]) if text else blank for text in texts]
    return "%s", np.array([*fields, blank], dtype=object)[codes].tolist()


def _guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text
