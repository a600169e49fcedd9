"""The options of a fit, checked, and the run lengths that follow from them."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np

from stfh.errors import InputError
from stfh.model.structure import Model, as_model
from stfh.options.model import ModelOptions
from stfh.options.sampler import SamplerOptions
from stfh.panel import Panel
from stfh.posterior.diagnostics import Target
from stfh.sampler.chains import Schedule

LowerBound = float | Literal["auto"] | None

_SMALL_PANEL, _LARGE_PANEL = 5_000, 150_000  # cells
_LONGEST_RUN = 16  # times the first length tried


@dataclass(frozen=True, kw_only=True)
class Settings(ModelOptions, SamplerOptions):
    """Everything that decides the draws, besides the data.

    Attributes:
        dataset: a name that, with the seed, gives this data set random numbers of its own.
        target: what has to converge.
    """

    dataset: str = ""
    target: Target = "parameters"

    def __post_init__(self) -> None:
        for name, least in {"seed": 0, "chains": 1, "warmup": 0, "draws": 10}.items():
            if getattr(self, name) is not None:
                require_whole_number(name, getattr(self, name), least)
        if self.seed >= 2**63:
            raise InputError(f"The seed {self.seed} is too large. Give one below 2^63.")
        if self.prior_scale != "auto" and not (_finite(self.prior_scale) and self.prior_scale > 0):
            raise InputError(
                f"The prior scale is {self.prior_scale!r}. Give 'auto' or a positive number."
            )
        if self.lower_bound not in ("auto", None) and not _finite(self.lower_bound):
            raise InputError(
                f"The lower bound is {self.lower_bound!r}. Give 'auto', none or a number."
            )
        if self.target not in ("parameters", "estimates"):
            raise InputError(f"The target is {self.target!r}. Give 'parameters' or 'estimates'.")

    def model_for(self, panel: Panel) -> Model:
        default = "full" if panel.n is None or self.known_variances else "calibrated"
        return as_model(default if self.model is None else self.model).varied(self.vary or ())

    def bound_for(self, panel: Panel) -> float | None:
        if self.lower_bound != "auto":
            return self.lower_bound
        return 0.0 if self.model_for(panel).calibrated and not np.any(panel.mean < 0) else None

    def schedule(self, cells: int, parameters: int) -> Schedule:
        """Small panels are cheap and have skewed posteriors, so they run longer."""
        small = cells <= _SMALL_PANEL
        if self.target == "estimates":
            first, capacity, warmup, moves, thin = 460, 800, 400 if small else 60, 1, 1
        elif small:
            first, capacity, warmup, moves, thin = 4000, 4000, 2000, 3, 2
        elif cells <= _LARGE_PANEL:
            first, capacity, warmup, moves, thin = 2000, 2000, 400, 3, 1
        else:
            first, capacity, warmup, moves, thin = 1000, 1000, 400, 3, 2
        if self.draws is None:
            first, capacity = (max(math.ceil(n / self.chains), 100) for n in (first, capacity))
        else:
            first, capacity, thin = self.draws, self.draws, 1
        growth = max(parameters / 6, 1)
        if self.warmup is None:
            warmup = max(math.ceil(warmup * growth / self.chains), 30)
        return Schedule(
            chains=self.chains,
            warmup=warmup if self.warmup is None else self.warmup,
            draws=first,
            capacity=capacity,
            max_sweeps=first * thin * (_LONGEST_RUN if self.draws is None else 1),
            moves=round(moves * growth),
            thin=thin,
            keep_effects=self.target == "parameters",
        )


def require_whole_number(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")


def cores_to_use(asked: int | None) -> int:
    """By default those this process may use, which on a cluster are fewer than the node's."""
    if asked is not None:
        require_whole_number("cores", asked, 1)
        return asked
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
