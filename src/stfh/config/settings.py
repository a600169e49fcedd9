"""The whole configuration. docs/configuration.md describes each key."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stfh.config.application import ApplicationSettings
from stfh.config.models import ModelSettings, SamplerSettings
from stfh.config.section import FilePath, PriorScale, Section, Whole, as_list
from stfh.config.simulation import SimulationSettings
from stfh.figures.appearance import FigureSettings
from stfh.model import PRESETS


class Settings(Section):
    results: FilePath = "results"
    data_dir: FilePath = "resources/downloads"
    seed: Whole = Field(default=1, ge=0, lt=2**32)
    replicates: Whole = Field(default=5, ge=1, le=10_000)
    models: Annotated[list[ModelSettings], BeforeValidator(as_list)] = Field(
        default=[ModelSettings(name=name) for name in PRESETS],
        min_length=1,
    )
    prior_scale: PriorScale = "auto"
    sampler: SamplerSettings = SamplerSettings()
    simulation: SimulationSettings = SimulationSettings()
    application: ApplicationSettings = ApplicationSettings()
    figures: FigureSettings = FigureSettings()

    @field_validator("figures", mode="before")
    @classmethod
    def _blank_figures(cls, given: Any) -> Any:
        return {} if given is None else given

    @field_validator("results", "data_dir")
    @classmethod
    def _no_braces(cls, path: str) -> str:
        if set("{}") & set(path):
            raise ValueError("Snakemake reads braces as wildcards. Use a folder without them.")
        return path

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        folded = [name.casefold() for name in self.model_names]
        if repeated := [name for name in self.model_names if folded.count(name.casefold()) > 1]:
            raise ValueError(f"models lists '{repeated[0]}' twice. Give each its own name.")
        named = {name for model in self.models for name in model.by_predictor or ()}
        if self.simulation.enabled and (strange := sorted(named - {"tcc"})):
            raise ValueError(
                f"models: by_predictor names '{strange[0]}', and the simulation has only 'tcc'. "
                "Correct it, or set simulation.enabled to false."
            )
        self.figures.featured(self.model_names)
        return self

    @property
    def model_names(self) -> list[str]:
        return [model.name for model in self.models]

    def fit_options(self, name: str, *, replicate: bool = False) -> dict[str, Any]:
        """Exactly the settings that one fit depends on, as plain values."""
        model = self.models[self.model_names.index(name)]
        sampler = self.simulation.sampler if replicate else self.sampler
        return {
            "model": {"name": name, **model.structure},
            "prior_scale": model.prior_scale or self.prior_scale,
            "lower_bound": model.lower_bound,
            "known_variances": model.known_variances,
            "seed": self.seed,
            "target": "estimates" if replicate else "parameters",
            **sampler.model_dump(),
        }
