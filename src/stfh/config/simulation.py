"""The `simulation:` section."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stfh.config.models import ReplicateSamplerSettings
from stfh.config.section import FilePath, Number, Section, States, Years
from stfh.inputs.geography.states import CONTIGUOUS, require_states


class PaperParameters(Section):
    """The intercept, canopy slope, unit variance, yearly field variance and its decay per km."""

    zeta_0: Number = 1.5
    zeta_1: Number = 2.0
    sigma2_y: Number = Field(default=1000.0, ge=0)
    sigma2_w: Number = Field(default=10.0, ge=0)
    # The embedding's torus grows with 1 / gamma, and below this it outgrows 4 GB.
    gamma: Number = Field(default=0.003, ge=0.001)


class SimulationSettings(Section):
    enabled: bool = True
    states: States = Field(default_factory=list)
    years: Years = (2008, 2021)
    population: Literal["paper", "inventory", "resampled"] = "paper"
    design: Literal["fresh", "revisited"] | None = None
    parameters: PaperParameters = PaperParameters()
    canopy: FilePath = "synthetic"
    sizes: FilePath = "fia-like"
    sampler: ReplicateSamplerSettings = ReplicateSamplerSettings()

    @property
    def resampled(self) -> bool:
        """Whether the population is made of the application's plots, and not on the grid."""
        return self.population == "resampled"

    @property
    def revisited(self) -> bool:
        return self.resampled if self.design is None else self.design == "revisited"

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        for key in ("states", "years", "canopy", "sizes") if self.resampled else ():
            if getattr(self, key) != getattr(SimulationSettings(), key):
                raise ValueError(
                    f"`population: resampled` takes its areas, years, predictors and sample sizes "
                    f"from the application. Remove {key}."
                )
        if outside := [s.postal for s in require_states(self.states) if s.fips not in CONTIGUOUS]:
            raise ValueError(f"the grid covers the contiguous US only. Remove {outside[0]}.")
        if not 2 <= self.years[1] - self.years[0] + 1 <= 100:
            raise ValueError("years should span from 2 to 100 years, as in 2008-2021.")
        if self.population != "paper" and self.parameters != PaperParameters():
            raise ValueError("parameters belong to `population: paper`. Remove them.")
        return self
