"""Bayesian spatio-temporal Fay-Herriot small area estimation.

The names below are the public interface. Each loads on first use, so that short jobs start fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "Fit",
    "FitWarning",
    "InputError",
    "Model",
    "compare",
    "direct",
    "fit",
    "load",
    "poststratify",
    "validate",
]

if TYPE_CHECKING:
    from stfh.api import compare, direct, fit, load, poststratify, validate
    from stfh.errors import FitWarning, InputError
    from stfh.model import Model
    from stfh.posterior.fit import Fit

_HOMES = {"Fit": "posterior.fit", "FitWarning": "errors", "InputError": "errors", "Model": "model"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'stfh' has no attribute {name!r}")
    return getattr(import_module(f"stfh.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
