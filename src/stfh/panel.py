"""The checked, rectangular form of a data set: J areas by T years."""

import json
from dataclasses import asdict, dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from stfh.errors import InputError
from stfh.files import PathLike, atomic

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Strings = NDArray[np.str_]

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Notice:
    """Something done to the input, or found in it, that the user should know."""

    topic: str
    message: str
    level: Literal["info", "warning"] = "info"


@dataclass(frozen=True)
class Region:
    """An aggregate of areas. Names are unique within a panel."""

    name: str
    kind: Literal["whole", "fia_region", "state", "user"]
    areas: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Panel:
    """Direct estimates, predictors and adjacency, aligned by area and year.

    Attributes:
        areas: (J,) ids, sorted.
        years: (T,) increasing; they need not be consecutive.
        mean: (J, T) direct estimates, NaN where there is none.
        var: (J, T) variance of `mean`, NaN where there is none.
        n: (J, T) plots per cell, or None when the variances are taken as known.
        edges: (E, 2) positions in `areas` of each pair of neighbours, once, lower first.
        predictors: (J, T) each, complete and in their own units.
        hectares: (J,) or None when unknown; totals need it.
        names, states: (J,) labels for display, or None.
        sources: SHA-256 of each input, by file name.
        simulated: whether outputs must be labelled as simulated data.
    """

    areas: Strings
    years: Ints
    mean: Floats
    var: Floats
    n: Ints | None
    edges: Ints
    predictors: dict[str, Floats] = field(default_factory=dict)
    hectares: Floats | None = None
    names: Strings | None = None
    states: Strings | None = None
    regions: tuple[Region, ...] = ()
    notices: tuple[Notice, ...] = ()
    sources: dict[str, str] = field(default_factory=dict)
    simulated: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.areas), len(self.years)

    @property
    def missing(self) -> Strings:
        """(J, T) why the published models cannot use a cell; empty where they can."""
        return missing_reason(self.n, self.mean, self.var)

    def to_json(self) -> str:
        """Everything but the numerical arrays."""
        return json.dumps(
            {
                "format_version": _FORMAT_VERSION,
                "predictors": list(self.predictors),
                "regions": [vars(region) for region in self.regions],
                "notices": [asdict(notice) for notice in self.notices],
                "sources": self.sources,
                "simulated": self.simulated,
            }
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        arrays["predictors"] = np.array(list(self.predictors.values())).reshape(-1, *self.shape)
        return {name: np.asarray(array) for name, array in arrays.items() if array is not None}

    @classmethod
    def from_parts(cls, arrays: dict[str, np.ndarray], description: str) -> Self:
        """The inverse of `to_arrays` and `to_json`."""
        parts = json.loads(description)
        if parts["format_version"] > _FORMAT_VERSION:
            raise InputError("This panel was stored by a newer stfh. Upgrade stfh to read it.")
        return cls(
            **{name: arrays.get(name) for name in _ARRAYS},  # type: ignore[arg-type]
            predictors=dict(zip(parts["predictors"], arrays["predictors"], strict=True)),
            regions=tuple(
                Region(r["name"], r["kind"], tuple(r["areas"])) for r in parts["regions"]
            ),
            notices=tuple(Notice(**notice) for notice in parts["notices"]),
            sources=parts["sources"],
            simulated=parts["simulated"],
        )

    def save(self, path: PathLike) -> None:
        """Write a `.npz` file."""
        stored = {**self.to_arrays(), "description": np.frombuffer(self.to_json().encode(), "u1")}
        stored = {k: v.astype(str) if v.dtype == object else v for k, v in stored.items()}
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, allow_pickle=False, **stored)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        with np.load(path) as stored:
            return cls.from_parts(dict(stored), stored["description"].tobytes().decode())


_ARRAYS = ("areas", "years", "mean", "var", "n", "edges", "hectares", "names", "states")


def missing_reason(n: np.ndarray | None, mean: np.ndarray, var: np.ndarray) -> Strings:
    """Why each cell has no direct estimate with a usable variance; empty where it has one."""
    count = np.full(mean.shape, np.nan) if n is None else n
    reasons = {
        "no plots": count == 0,
        "no estimate": np.isnan(mean),
        "one plot": count == 1,
        "no variance": np.isnan(var),
        "zero variance": var == 0,
    }
    return np.select(list(reasons.values()), list(reasons), default="")
