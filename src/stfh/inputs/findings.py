"""What reading the input turned up: notices, checksums, and every error rather than the first."""

from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from stfh.errors import InputError
from stfh.files import sha256
from stfh.panel import Notice


@dataclass
class Findings:
    notices: list[Notice] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    def note(self, topic: str, message: str) -> None:
        self._add(Notice(topic, message))

    def warn(self, topic: str, message: str) -> None:
        self._add(Notice(topic, message, "warning"))

    def record(self, path: Path) -> None:
        """Keep a file's checksum, under its name unless another file has that name."""
        digest = sha256(path)
        taken = self.sources.get(path.name, digest) != digest
        self.sources[str(path) if taken else path.name] = digest

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Hold back an InputError, so that checks that do not depend on this one still run."""
        try:
            yield
        except InputError as error:
            if str(error) not in self.errors:
                self.errors.append(str(error))

    def raise_errors(self) -> None:
        if len(self.errors) == 1:
            raise InputError(self.errors[0])
        if self.errors:
            numbered = (f"{i}. {error}" for i, error in enumerate(self.errors, 1))
            raise InputError("\n".join([f"The input has {len(self.errors)} problems.", *numbered]))

    def _add(self, notice: Notice) -> None:
        if notice not in self.notices:
            self.notices.append(notice)


def some(items: Iterable[object], most: int = 10) -> str:
    """The first few items for a message, and how many more there are."""
    listed = items if isinstance(items, Sized) else list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(str, islice(listed, most))) + rest


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def existing(path: Path) -> Path:
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    return path
