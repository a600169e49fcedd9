"""The options that say what to read from FIADB."""

from dataclasses import dataclass
from typing import Literal

from stfh.options.declare import option
from stfh.options.kinds import States


@dataclass(frozen=True, kw_only=True)
class FiadbOptions:
    """With --fiadb."""

    states: States | None = option(None, "The states to read; by default all that are there.")
    attribute: Literal["carbon", "biomass", "volume", "basal-area"] = option(
        "carbon", "What to measure of the live trees on forest land, per hectare."
    )
    intensity: Literal["base", "all"] = option("base", "The plot grid to use.")
    partial_plots: Literal["keep", "adjust", "drop"] = option(
        "keep", "What to do with partly sampled plots."
    )
