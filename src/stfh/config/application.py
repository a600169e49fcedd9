"""The `application:` section: the user's own data."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stfh.config.section import FilePath, Names, Section, States, Years, as_list

Holdout = Literal["plots", "cells", "years"]

FILE_KEYS = ("plots", "direct", "areas", "predictors", "edges", "regions")
_SUPPLIED = {
    "california": ("plots", "direct", "areas", "predictors", "edges", "canopy"),
    "archive": ("plots", "direct", "areas", "edges"),
    "fiadb": ("plots", "direct"),
}


class FiadbSettings(Section):
    states: States = Field(default_factory=list)
    attribute: Literal["carbon", "biomass", "volume", "basal-area"] = "carbon"
    intensity: Literal["base", "all"] = "base"
    partial_plots: Literal["keep", "adjust", "drop"] = "keep"


class BenchmarkSettings(Section):
    """`to` is "direct", or a table of region, year, total and se; blank for no benchmarking."""

    to: FilePath | None = None
    level: Literal["whole", "fia_region", "state", "user"] = "state"


class ApplicationSettings(Section):
    source: Literal["california", "fiadb", "archive"] | None = None
    plots: FilePath | None = None
    direct: FilePath | None = None
    fiadb: FiadbSettings = FiadbSettings()
    areas: FilePath | None = None
    predictors: FilePath | None = None
    predictor: Names = Field(default_factory=list)
    canopy: FilePath | None = None
    edges: FilePath | None = None
    regions: FilePath | None = None
    years: Years | None = None
    columns: dict[str, str] | str | None = None
    change: Years | None = None
    benchmark: BenchmarkSettings = BenchmarkSettings()
    validation: Annotated[list[Holdout], BeforeValidator(as_list)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.plots and self.direct:
            raise ValueError("give plots or direct, not both.")
        if self.canopy and self.predictors:
            raise ValueError(
                "give canopy or predictors, not both. To combine them, make a table with "
                "`stfh canopy` and add your columns to it."
            )
        if self.source and (clash := self._given(*_SUPPLIED[self.source])):
            raise ValueError(f"`source: {self.source}` supplies {clash[0]}. Remove one of them.")
        if self.source == "fiadb" and not self.fiadb.states:
            raise ValueError("`source: fiadb` needs fiadb.states, such as [RI, CT].")
        if self.source != "fiadb" and self.fiadb != FiadbSettings():
            raise ValueError("the fiadb settings need `source: fiadb`.")
        unused = self._given(*FILE_KEYS, "predictor", "canopy", "years", "columns")
        if unused and not self._given("source", "plots", "direct"):
            raise ValueError(f"{unused[0]} is set, but no data are. Give plots, direct or source.")
        return self

    def _given(self, *keys: str) -> list[Any]:
        return [key for key in keys if getattr(self, key)]
