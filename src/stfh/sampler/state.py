"""Everything a run has done so far. Storing it is a checkpoint."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from stfh.arrays import Floats
from stfh.files import atomic
from stfh.sampler.emulator import Emulator
from stfh.sampler.proposal import Proposal
from stfh.sampler.scale_map import ScaleMap

COUNTS = ("solver_steps", "proposed", "accepted", "unfactored", "sweeps")
_PARTS: dict[str, Any] = {"proposal": Proposal, "emulator": Emulator, "scale_map": ScaleMap}


@dataclass(eq=False)
class State:
    """Arrays lead with the chain, and draws with (chain, capacity), of which `kept` are filled.

    Attributes:
        warmup: (chains, sweeps so far, d + k) theta and the proposal's tilts.
        draws: "parameters" (theta, then beta), "tilts", "mu" and "effects"; and "variances",
            where they are not known.
        goal: the number of kept draws at which convergence is next checked.
        counts: totals of COUNTS since warm-up ended.
    """

    theta: Floats
    variances: Floats
    scales: Floats
    streams: np.ndarray
    anchor: Floats
    proposal: Proposal
    emulator: Emulator | None
    scale_map: ScaleMap | None
    warmup: Floats
    draws: dict[str, np.ndarray]
    goal: int
    kept: int = 0
    thin: int = 1
    counts: np.ndarray = field(default_factory=lambda: np.zeros(len(COUNTS), np.int64))

    def kept_draws(self) -> dict[str, np.ndarray]:
        return {name: draws[:, : self.kept] for name, draws in self.draws.items()}

    def halve(self) -> None:
        """Makes room by keeping every second draw, the last among them."""
        first = 1 + self.kept % 2
        self.kept //= 2
        self.thin *= 2
        for draws in self.draws.values():
            for position in range(self.kept):
                draws[:, position] = draws[:, first + 2 * position]

    def save(self, path: Path, fingerprint: str) -> None:
        arrays = {f.name: getattr(self, f.name) for f in fields(self)}
        del arrays["draws"]
        for part in _PARTS:
            if (held := arrays.pop(part)) is not None:
                arrays |= {f"{part}.{f.name}": getattr(held, f.name) for f in fields(held)}
        for name, draws in self.kept_draws().items():
            arrays |= {f"draws.{name}.{chain}": own for chain, own in enumerate(draws)}
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, fingerprint=fingerprint, **arrays)

    @classmethod
    def load(cls, path: Path, fingerprint: str, draws: dict[str, np.ndarray]) -> Self | None:
        """Fills the empty `draws`. None when the checkpoint is of another run."""
        with np.load(path) as stored:
            if stored["fingerprint"] != fingerprint:
                return None
            parts: dict[str, Any] = {}
            for part, kind in _PARTS.items():
                keys = [f"{part}.{f.name}" for f in fields(kind)]
                parts[part] = (
                    kind(*(stored[key][()] for key in keys)) if keys[0] in stored else None
                )
            plain = {f.name: stored[f.name][()] for f in fields(cls) if f.name in stored}
            tilts = parts["proposal"].tilts
            draws["tilts"] = np.empty((*draws["mu"].shape[:2], tilts), np.float32)
            for name, room in draws.items():
                for chain, own in enumerate(room):
                    own[: plain["kept"]] = stored[f"draws.{name}.{chain}"]
        return cls(**plain, **parts, draws=draws)
