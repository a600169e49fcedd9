"""The summaries of one fit, as they are stored in its folder."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import pandas as pd

from stfh.files import PathLike, read_csv, write_csv, write_json

SUMMARY_COLUMNS = ("mean", "sd", "q025", "q50", "q975")
RECORD_FILE = "fit.json"


@dataclass(frozen=True, eq=False)
class Tables:
    """One CSV file for each table, and `fit.json` for `record`. docs/outputs.md has the columns.

    A table that the data cannot support (a trend from one period, totals without areas) has its
    columns and no rows.
    """

    status: pd.DataFrame
    trend: pd.DataFrame
    change: pd.DataFrame
    totals: pd.DataFrame
    regions: pd.DataFrame
    parameters: pd.DataFrame
    coefficients: pd.DataFrame
    likelihood: pd.DataFrame
    waic: pd.DataFrame
    trace: pd.DataFrame
    record: dict[str, Any]

    @classmethod
    def table_names(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "record"]

    def write(self, folder: PathLike) -> None:
        # The record marks a finished folder, so it goes first and returns last.
        (Path(folder) / RECORD_FILE).unlink(missing_ok=True)
        for name in self.table_names():
            write_csv(getattr(self, name), Path(folder) / f"{name}.csv")
        write_json(self.record, Path(folder) / RECORD_FILE)

    @classmethod
    def read(cls, folder: PathLike) -> Self:
        record = json.loads((Path(folder) / RECORD_FILE).read_text(encoding="utf-8"))
        tables = {name: read_csv(Path(folder) / f"{name}.csv") for name in cls.table_names()}
        return cls(**tables, record=record)
