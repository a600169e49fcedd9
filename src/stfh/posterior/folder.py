"""Keeps a fit from overwriting files that it did not write."""

from collections.abc import Iterable
from pathlib import Path

from stfh.errors import InputError
from stfh.files import PathLike, leftovers, write_text
from stfh.posterior.tables import RECORD_FILE, Tables

POSTERIOR_FILE = "posterior.nc"
TABLE_FILES = (*(f"{name}.csv" for name in Tables.table_names()), RECORD_FILE)
_MANIFEST = ".stfh-files"


def check_folder(folder: PathLike, names: Iterable[str], inputs: Iterable[PathLike] = ()) -> None:
    """Refuses a folder in which one of `names` is an input, or was not written by stfh."""
    folder, names = Path(folder), set(names)
    if POSTERIOR_FILE not in names and (folder / POSTERIOR_FILE).exists():
        raise InputError(
            f"{folder} holds a fit's draws, which these tables would not match. "
            "Choose another folder."
        )
    if blocker := next((p for p in (folder, *folder.parents) if p.is_file()), None):
        raise InputError(f"{blocker} is a file, so results cannot go there. Name a folder.")
    read = {Path(path).resolve() for path in inputs}
    own = _manifest(folder)
    for name in sorted(own | names):
        path = folder / name
        if path.resolve() in read:
            raise InputError(f"{path} is an input and would be overwritten. Choose another folder.")
        if path.exists() and name not in own:
            raise InputError(
                f"{path} was not written by stfh and would be overwritten. "
                "Move it, or choose another folder."
            )


def claim_folder(folder: PathLike, names: Iterable[str]) -> None:
    """Clears an earlier fit's files, so that two fits never mix, and lists `names` as stfh's."""
    folder, names = Path(folder), sorted(names)
    check_folder(folder, names)
    for name in sorted(_manifest(folder), key=lambda name: name != RECORD_FILE):
        for path in (folder / name, *leftovers(folder / name)):
            path.unlink(missing_ok=True)
    write_text("\n".join(names) + "\n", folder / _MANIFEST)


def _manifest(folder: Path) -> set[str]:
    path = folder / _MANIFEST
    names = path.read_text(encoding="utf-8").split() if path.is_file() else []
    return {Path(name).name for name in names}
