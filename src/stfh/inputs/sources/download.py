"""Fetching public data that is not already in the data folder."""

import time
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

import requests

from stfh.errors import InputError
from stfh.files import PathLike, atomic, sha256
from stfh.inputs.findings import Findings
from stfh.inputs.geography.states import require_states
from stfh.inputs.sources.fiadb.tables import TABLES, scan

CALIFORNIA_URL = (
    "https://raw.githubusercontent.com/elliotshannon/BSTSAE/"
    "cfae69fec06a5b5ebcd4c5f2fd7b3c6fd528e913/data.rds"
)
CALIFORNIA_SHA256 = "8cee87cb204b795e643d944989025af34276931eef96034fccb7662cd486b1cb"
DATAMART_URL = "https://apps.fs.usda.gov/fia/datamart/CSV"

_PAUSES = (1.0, 2.0, 4.0)  # seconds before each retry
_TIMEOUTS = (15, 120)  # seconds to connect, and between bytes


class _DamagedError(Exception):
    """What arrived is not the file that was asked for."""


def california(data_dir: PathLike, *, url: str = CALIFORNIA_URL) -> Path:
    """The path of `data.rds` in `data_dir`, downloaded if absent and checked either way."""
    path = Path(data_dir) / "data.rds"
    if not path.exists():
        _fetch_all({url: path}, _require_california)
    try:
        _require_california(path)
    except _DamagedError as error:
        raise InputError(f"{path}: {error}. Move it away, or replace it with {url}") from error
    return path


def fiadb(data_dir: PathLike, states: Iterable[object] | str, *, url: str = DATAMART_URL) -> Path:
    """`data_dir`, once it holds PLOT, COND and TREE for each state, in any form."""
    absent = [path for path in fiadb_files(data_dir, states) if not path.exists()]
    _fetch_all({f"{url}/{path.name}": path for path in absent}, _require_zip)
    return Path(data_dir)


def fiadb_files(data_dir: PathLike, states: Iterable[object] | str) -> list[Path]:
    """The files that these states will be read from, whether present or still to be fetched."""
    folder = Path(data_dir)
    sources = scan(folder, Findings()) if folder.exists() else []
    present = {(s.state, table): where.path for s in sources for table, where in s.tables.items()}
    wanted = [(state.postal, table) for state in require_states(states) for table in TABLES]
    # Tables that name no state, such as the national database, may hold any.
    if general := {path for (state, _), path in present.items() if len(state) != 2}:
        return sorted(general | {present[key] for key in wanted if key in present})
    return sorted({present.get(key, folder / f"{'_'.join(key)}.zip") for key in wanted})


def _fetch_all(files: dict[str, Path], check: Callable[[Path], None]) -> None:
    for url, path in files.items():
        if problem := _fetch(url, path, check):
            listed = "".join(f"\n  {u}  as  {p}" for u, p in files.items() if not p.exists())
            raise InputError(
                f"Could not download {url} ({problem}). On a machine with a network, save{listed}"
            )


def _fetch(url: str, path: Path, check: Callable[[Path], None]) -> str | None:
    """What went wrong at the last attempt, or None. `path` appears only when whole and checked."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            with atomic(path) as scratch:
                _stream(url, scratch)
                check(scratch)
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", 500)
            problem = f"the server answered {status}"
            if status < 500 and status not in (408, 429):
                break
        except requests.RequestException:
            problem = "no connection, or it was cut"
        except _DamagedError as error:
            problem = str(error)
        else:
            return None
    return problem


def _stream(url: str, path: Path) -> None:
    with requests.get(url, stream=True, timeout=_TIMEOUTS) as response, path.open("wb") as file:
        response.raise_for_status()
        file.writelines(response.iter_content(1 << 20))


def _require_california(path: Path) -> None:
    if sha256(path) != CALIFORNIA_SHA256:
        raise _DamagedError("its SHA-256 checksum is not that of the published file")


def _require_zip(path: Path) -> None:
    """DataMart's files change with each update, so the zip's own checksums are the test."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                raise zipfile.BadZipFile
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise _DamagedError("what arrived is not a sound zip archive") from error
