"""Public data come as plain files, or as members of the zips that they are published in."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from stfh.inputs.reading.formats import archive_members, reading


@dataclass(frozen=True)
class Stored:
    """A file, or a member of a zip."""

    path: Path
    member: str | None = None

    @classmethod
    def members(cls, path: Path) -> list[Self]:
        with reading(str(path), "a zip archive"), zipfile.ZipFile(path) as archive:
            return [cls(path, member) for member in archive_members(archive)]

    @property
    def label(self) -> str:
        return str(self.path) if self.member is None else f"{self.member} in {self.path}"

    @property
    def name(self) -> str:
        return Path(self.member or self.path).name.upper()
