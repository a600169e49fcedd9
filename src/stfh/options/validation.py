"""The options of `stfh validate`."""

from dataclasses import dataclass
from typing import Literal

from stfh.options.declare import option


@dataclass(frozen=True, kw_only=True)
class ValidationOptions:
    """What to hold out."""

    holdout: Literal["plots", "cells", "years"] | None = option(
        None, "What to hold out; by default plots where the data allow, and otherwise cells."
    )
    folds: int = option(5, "The number of folds.", least=2)
    last_years: int = option(2, "The number of last years to hold out.", least=1)
