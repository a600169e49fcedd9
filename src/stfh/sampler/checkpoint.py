"""Saves a long run now and then, so that it resumes to the same draws after a kill."""

import hashlib
import time
from dataclasses import is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stfh.files import leftovers
from stfh.sampler.backend import kernels
from stfh.sampler.state import State

FILE_NAME = "sampler-checkpoint.npz"
INTERVAL_SECONDS = 60.0
# Saving takes at most this share of the run, however large the draws.
_TIME_SHARE = 0.05


class Checkpoint:
    """`identity` is everything that the draws depend on; another run's file is ignored."""

    def __init__(self, folder: Path | None, identity: Any) -> None:
        self._path = folder / FILE_NAME if folder else None
        self._identity = identity
        self._due = time.monotonic() + INTERVAL_SECONDS

    def load(self, draws: dict[str, np.ndarray]) -> State | None:
        if not (self._path and self._path.is_file()):
            return None
        return State.load(self._path, self._fingerprint, draws)

    def save_if_due(self, state: State) -> None:
        started = time.monotonic()
        if self._path and started >= self._due:
            state.save(self._path, self._fingerprint)
            took = time.monotonic() - started
            self._due = started + took + max(INTERVAL_SECONDS, took / _TIME_SHARE)

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256()
        for source in [Path(str(kernels().__file__)), *sorted(Path(__file__).parent.glob("*.py"))]:
            digest.update(source.read_bytes())
        _feed(digest, self._identity)
        return digest.hexdigest()


def discard(folder: Path) -> None:
    """Removes a finished run's checkpoint, and the folder if nothing else is in it."""
    for path in (folder / FILE_NAME, *leftovers(folder / FILE_NAME)):
        path.unlink(missing_ok=True)
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()


def _feed(digest: Any, value: Any) -> None:
    if is_dataclass(value):
        value = tuple(vars(value).values())
    if isinstance(value, tuple):
        for part in value:
            _feed(digest, part)
    elif isinstance(value, np.ndarray):
        digest.update(repr(value.shape).encode() + value.tobytes())
    else:
        digest.update(repr(value).encode())
