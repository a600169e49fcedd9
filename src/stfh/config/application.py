"""The `application:` section: the user's own data."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stfh.config.allowed import Takes
from stfh.config.keys import chosen, keys_of
from stfh.config.section import FilePath, Section, as_list
from stfh.options.declare import declared
from stfh.options.fiadb import FiadbOptions
from stfh.options.inputs import PlotOptions, StudyOptions
from stfh.options.summaries import SummaryOptions
from stfh.options.validation import ValidationOptions

HOLDOUTS = declared(ValidationOptions)["holdout"].words
Holdout: Any = Literal.__getitem__(HOLDOUTS)

# Every resolved configuration of version 0.1.0 has these, whatever its data.
_OLD_DEFAULTS = (("intensity", "base"), ("partial_plots", "keep"))
_SUPPLIED = {
    "california": ("plots", "direct", "areas", "predictors", "edges", "canopy"),
    "archive": ("plots", "direct", "areas", "edges"),
    "fiadb": ("plots", "direct"),
}


_FiadbKeys: Any = keys_of(FiadbOptions)
_Declared: Any = keys_of(
    *(PlotOptions, StudyOptions, SummaryOptions, ValidationOptions),
    without=("fiadb", "benchmark", "holdout"),  # these have keys of another shape below
)


class FiadbSettings(_FiadbKeys):
    pass


class BenchmarkSettings(Section):
    to: FilePath | None = Field(
        default=None, description="Either direct, or anything that `benchmark` itself takes."
    )
    level: Literal["whole", "fia_region", "state", "user"] = Field(
        default="state", description="The kind of region whose direct totals are matched."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"to": given} if isinstance(given, str) else given


class ApplicationSettings(_Declared):
    source: Literal["california", "fiadb", "archive"] | None = Field(
        default=None, description="Public data in `data_dir`, in place of `plots` or `direct`."
    )
    fiadb: FiadbSettings = Field(
        default=FiadbSettings(), description="What to read, with `source: fiadb`."
    )
    canopy: FilePath | None = Field(
        default=None, description="Annual GeoTIFFs, whose area means become the predictor tcc."
    )
    benchmark: Annotated[BenchmarkSettings, Takes("a word or a path")] = Field(
        default=BenchmarkSettings(), description=declared(SummaryOptions)["benchmark"].sentence
    )
    validation: Annotated[list[Holdout], BeforeValidator(as_list)] = Field(
        default=[], description="What to hold out in every run."
    )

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
        changed = chosen(self.fiadb, FiadbOptions).items()
        if self.source != "fiadb" and any(each not in _OLD_DEFAULTS for each in changed):
            raise ValueError("the fiadb settings need `source: fiadb`.")
        unused = [*self.input_options, *self._given("canopy")]
        if unused and not self._given("source", "plots", "direct"):
            raise ValueError(f"{unused[0]} is set, but no data are. Give plots, direct or source.")
        return self

    @property
    def input_options(self) -> dict[str, Any]:
        """The keywords of `load_study` that are set, but for those that `source` stands for."""
        options = chosen(self, PlotOptions, StudyOptions)
        return {name: value for name, value in options.items() if name != "fiadb"}

    @property
    def summary_options(self) -> dict[str, Any]:
        """The fields of `SummaryOptions` that are set."""
        to, level = self.benchmark.to, self.benchmark.level
        options = chosen(self, SummaryOptions) | {"benchmark": level if to == "direct" else to}
        return {name: value for name, value in options.items() if value is not None}

    @property
    def validation_options(self) -> dict[str, Any]:
        return chosen(self, ValidationOptions)

    def _given(self, *keys: str) -> list[Any]:
        return [key for key in keys if getattr(self, key)]
