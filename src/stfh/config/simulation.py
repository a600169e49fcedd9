"""The `simulation:` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stfh.config.allowed import Takes
from stfh.config.models import ReplicateSamplerSettings
from stfh.config.section import FilePath, Number, Section, States, Years
from stfh.inputs.geography.states import CONTIGUOUS, require_states


class PaperParameters(Section):
    zeta_0: Number = Field(default=1.5, description="The intercept.")
    zeta_1: Number = Field(default=2.0, description="The slope in percent canopy cover.")
    sigma2_y: Number = Field(default=1000.0, ge=0, description="The variance of a unit's noise.")
    sigma2_w: Number = Field(default=10.0, ge=0, description="The variance of each year's field.")
    # The embedding's torus grows with 1 / gamma, and below this it outgrows 4 GB.
    gamma: Number = Field(
        default=0.003, ge=0.001, description="The decay of the field's correlation, per km."
    )


class SimulationSettings(Section):
    enabled: bool = Field(default=True, description="Run the simulation study.")
    states: States = Field(
        default_factory=list, description="The states of the grid; by default all 48 and DC."
    )
    years: Years = Field(default=(2008, 2021), description="The years of the grid's population.")
    population: Literal["paper", "inventory", "resampled"] = Field(
        default="paper",
        description="The paper's population or a more forest-like one, both on a 1-km grid; or "
        "one resampled from the application's plots.",
    )
    design: Literal["fresh", "revisited"] | None = Field(
        default=None,
        description="Whether plots are new each year; by default they are, unless resampled.",
    )
    parameters: PaperParameters = Field(
        default=PaperParameters(), description="The parameters of the paper's population."
    )
    canopy: Annotated[FilePath, Takes("synthetic or a folder")] = Field(
        default="synthetic", description="The grid's canopy cover: invented, or annual GeoTIFFs."
    )
    sizes: Annotated[FilePath, Takes("fia-like or a file")] = Field(
        default="fia-like", description="The sample sizes: like FIA's, or a table of area, year, n."
    )
    sampler: ReplicateSamplerSettings = Field(
        default=ReplicateSamplerSettings(), description="The run, for replicates after the first."
    )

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
