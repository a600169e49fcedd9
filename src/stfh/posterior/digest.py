"""What the simulation study keeps of a fit."""

import json
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stfh.arrays import Floats
from stfh.files import PathLike, atomic


@dataclass(frozen=True, eq=False)
class Digest:
    """status is (5, J, T), and trend and change (5, J), in the order of SUMMARY_COLUMNS."""

    status: Floats
    trend: Floats
    change: Floats
    record: dict[str, Any]

    def save(self, path: PathLike) -> None:
        record = np.frombuffer(json.dumps(self.record).encode(), np.uint8)
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.savez(
                stream, status=self.status, trend=self.trend, change=self.change, record=record
            )

    @classmethod
    def load(cls, path: PathLike) -> Self:
        with np.load(path) as stored:
            record = json.loads(stored["record"].tobytes())
            return cls(stored["status"], stored["trend"], stored["change"], record)
