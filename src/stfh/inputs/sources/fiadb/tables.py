"""Finding the PLOT, COND and TREE tables of each state, and reading them in chunks."""

import csv
import io
import re
import shutil
import sqlite3
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import Findings, existing, some
from stfh.inputs.reading.formats import archive_members, reading

TABLES = ("PLOT", "COND", "TREE")

_CSV = re.compile(r"(?:([A-Z]{2}|ENTIRE)_)?(PLOT|COND|TREE)\.(?:CSV|ZIP)")
_DATABASE = re.compile(r"(?:.*FIADB_([A-Z]{2})|.*)\.(?:DB|SQLITE3?)")
_CHUNK_ROWS = 100_000
_KEYS = ("CN", "PLT_CN")  # up to 34 digits, so never numbers


@dataclass(frozen=True)
class Location:
    """A file, or a member of a zip."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.member is None else f"{self.member} in {self.path}"

    @property
    def name(self) -> str:
        return Path(self.member or self.path).name.upper()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.member is None:
            with self.path.open("rb") as stream:
                yield stream
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                yield stream


@dataclass(frozen=True)
class Source:
    """Three tables that belong together. `state` is the postal code in their names, if any."""

    state: str
    tables: dict[str, Location]
    database: bool = False

    @contextmanager
    def opened(self) -> Iterator["Reader"]:
        with ExitStack() as stack:
            yield Reader(self, _connect(self.tables["PLOT"], stack) if self.database else None)


@dataclass(frozen=True)
class Reader:
    source: Source
    connection: sqlite3.Connection | None

    def chunks(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[pd.DataFrame]:
        """The named columns: text for the keys, else numbers. An absent optional one is NaN."""
        location, wanted = self.source.tables[table], [*required, *optional]
        with reading(str(location), f"FIADB's {table} table"):
            headers = {name.strip().upper(): name for name in self._headers(table)}
            if absent := [name for name in required if name not in headers]:
                raise InputError(
                    f"{location}: {table} lacks the column {some(absent)}. "
                    "Use the table as DataMart serves it."
                )
            present = {headers[name]: name for name in wanted if name in headers}
            for chunk in self._read(table, present):
                yield chunk.rename(columns=present).reindex(columns=wanted)

    def _headers(self, table: str) -> list[str]:
        if self.connection is not None:
            return [row[1] for row in self.connection.execute(f"PRAGMA table_info({table})")]
        with self.source.tables[table].open() as stream:
            return next(csv.reader(io.TextIOWrapper(stream, "utf-8-sig", "replace")), [])

    def _read(self, table: str, columns: dict[str, str]) -> Iterator[pd.DataFrame]:
        types = {header: str if name in _KEYS else float for header, name in columns.items()}
        if self.connection is None:
            with self.source.tables[table].open() as stream:
                yield from pd.read_csv(
                    stream,
                    usecols=list(columns),
                    dtype=types,
                    chunksize=_CHUNK_ROWS,
                    encoding_errors="replace",
                    index_col=False,
                )
            return
        fields = ", ".join(f'NULLIF("{header}", \'\') AS "{header}"' for header in columns)
        query = f"SELECT {fields} FROM {table}"
        for chunk in pd.read_sql_query(query, self.connection, chunksize=_CHUNK_ROWS):
            yield chunk.astype(types)


def find_sources(folder: Path, findings: Findings, postal: set[str] | None = None) -> list[Source]:
    """The complete sets of tables in `folder`, for the given states or for all."""
    sources = []
    for source in scan(existing(folder), findings):
        if postal and len(source.state) == 2 and source.state not in postal:
            continue
        if absent := [table for table in TABLES if table not in source.tables]:
            prefix = f"{source.state}_" * bool(source.state)
            names = some(f"{prefix}{table}.csv" for table in absent)
            raise InputError(
                f"{folder} lacks {names}. Download it from FIA DataMart, zipped or not."
            )
        sources.append(source)
    if not sources:
        raise InputError(
            f"{folder} holds no FIADB tables{f' for {some(sorted(postal))}' if postal else ''}. "
            "It needs files such as RI_PLOT.csv, RI_COND.csv and RI_TREE.csv, "
            "or SQLite_FIADB_RI.db."
        )
    return sources


def scan(folder: Path, findings: Findings) -> list[Source]:
    """Every database and every set of CSV tables, complete or not."""
    groups: dict[tuple[str, Path | None], dict[str, Location]] = defaultdict(dict)
    databases: dict[str, Source] = {}
    for location in _locations(folder):
        if match := _CSV.fullmatch(location.name):
            # Tables with no state in their names belong with those in the same folder.
            group = groups[match[1] or "", None if match[1] else location.path.parent]
            used = group.setdefault(match[2], location)
        elif (match := _DATABASE.fullmatch(location.name)) and location.name != "THUMBS.DB":
            source = Source(match[1] or "", dict.fromkeys(TABLES, location), database=True)
            used = databases.setdefault(location.name, source).tables["PLOT"]
        else:
            continue
        if used != location:
            findings.note("fiadb", f"{location} is ignored in favour of {used}.")
    return [*(Source(key[0], tables) for key, tables in groups.items()), *databases.values()]


def _locations(folder: Path) -> list[Location]:
    """Plain files first, so that they are preferred to the zips they came from."""
    files = [folder]
    if folder.is_dir():
        files = [path for pattern in ("*", "*/*") for path in sorted(folder.glob(pattern))]
        files = [path for path in files if path.is_file()]
        files = [path for path in files if "/." not in f"/{path.relative_to(folder).as_posix()}"]
    zips = [path for path in files if path.suffix.lower() == ".zip"]
    found = [Location(path) for path in files if path not in zips]
    for path in zips:
        with reading(str(path), "a zip archive"), zipfile.ZipFile(path) as archive:
            members = [name for name in archive_members(archive) if name[-4:].lower() != ".zip"]
        found += [Location(path, member) for member in members]
    return found


def _connect(location: Location, stack: ExitStack) -> sqlite3.Connection:
    path = location.path
    with reading(str(location), "an SQLite database"):
        if location.member is not None:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "fiadb.db"
            with location.open() as packed, path.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
        address = f"{path.resolve().as_uri()}?mode=ro"
        return stack.enter_context(closing(sqlite3.connect(address, uri=True)))
