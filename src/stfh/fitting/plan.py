"""The options of a fit, checked."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np

from stfh.errors import InputError
from stfh.model.published import usable_cells
from stfh.model.structure import Model, as_model
from stfh.options.model import ModelOptions
from stfh.options.sampler import SamplerOptions
from stfh.panel import Panel
from stfh.posterior.diagnostics import Target

LowerBound = float | Literal["auto"] | None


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

    def check_against(self, panel: Panel) -> None:
        """Raises InputError for a model that these data rule out."""
        if self.model_for(panel).calibrated and (panel.n is None or self.known_variances):
            raise InputError(
                "The calibrated model estimates sampling variances from the number of plots. "
                "Give a column n and do not take the variances as known, or choose another model."
            )
        usable_cells(panel)
        bound = self.bound_for(panel)
        if bound is not None and (below := np.argwhere(panel.mean < bound)).size:
            area, year = below[0]
            raise InputError(
                f"The direct estimate of {panel.areas[area]} in {panel.years[year]} is below the "
                f"lower bound of {bound:g}. Lower the bound, or remove it."
            )

    def bound_for(self, panel: Panel) -> float | None:
        if self.lower_bound != "auto":
            return self.lower_bound
        return 0.0 if self.model_for(panel).calibrated and not np.any(panel.mean < 0) else None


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
