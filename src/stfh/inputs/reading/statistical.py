"""The files of R, Stata and SPSS."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import Findings, some

_R_WORKSPACE = re.compile(rb"RD[XA][23]\n")
_R_OBJECT = re.compile(rb"X\n\x00|A\n[23]\n")
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_SPSS = re.compile(rb"\$FL[23]@")


def statistical_table(
    content: bytes, role: str, label: str, findings: Findings
) -> pd.DataFrame | None:
    """The table, if the file is of one of these programs."""
    if _R_WORKSPACE.match(content):
        return _r_table(_only_table(read_r(content), role, label, findings), label)
    if _R_OBJECT.match(content):
        return _r_table(read_r(content), label)
    if _STATA.match(content) or _SPSS.match(content):
        return _labelled_table(content, label, findings)
    return None


def read_r(content: bytes) -> Any:
    import rdata

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: _dates(days, "D"),
        "POSIXct": lambda seconds, _: _dates(seconds, "s"),
    }
    with warnings.catch_warnings():
        # rdata warns of each class that it reads as its base type, such as tibbles.
        warnings.simplefilter("ignore")
        return rdata.conversion.convert(rdata.parser.parse_data(content, extension=".rds"), classes)


def _dates(since_1970: np.ndarray, unit: str) -> np.ndarray:
    return pd.to_datetime(np.ma.filled(since_1970.astype(float), np.nan), unit=unit).to_numpy()


def _only_table(objects: dict[str, Any], role: str, label: str, findings: Findings) -> Any:
    """The object named after the table; else the one data frame, or for edges the one matrix."""
    tables = {str(name): each for name, each in objects.items() if getattr(each, "ndim", 0) == 2}
    square = {name for name, table in tables.items() if table.shape[0] == table.shape[1]}
    names = [name for name in tables if name.lower() == role]
    names = names or [name for name in tables if (name in square) == (role == "edges")]
    names = names or list(tables)
    if len(names) != 1:
        raise InputError(
            f"{label} holds {some(objects) or 'nothing'}, and needs one data frame. "
            f"Name the one to read {role!r}, or save it on its own."
        )
    if len(objects) > 1:
        findings.note("layout", f"{label}: {names[0]} is read as the {role}.")
    return tables[names[0]]


def _r_table(table: Any, label: str) -> pd.DataFrame:
    if hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if getattr(table, "ndim", None) != 2:
        raise InputError(f"{label} does not hold a data frame. Save one with saveRDS(table, file).")
    return pd.DataFrame(table)


def _labelled_table(content: bytes, label: str, findings: Findings) -> pd.DataFrame:
    """Codes 1, 2, 3 mean nothing without their labels; other codes, such as FIPS, are kept."""
    import pyreadstat

    read = pyreadstat.read_sav if _SPSS.match(content) else pyreadstat.read_dta
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table").write_bytes(content)
        table, about = read(str(path))
    kept = []
    for name, labels in about.variable_value_labels.items():
        present = set(table[name].dropna())
        if present <= set(labels) and set(labels) == set(range(1, len(labels) + 1)):
            table[name] = table[name].map(labels).astype("category")
        elif present & set(labels):
            kept.append(name)
    if kept:
        findings.note("columns", f"{label}: the codes of {some(kept)} are read, not their labels.")
    return table
