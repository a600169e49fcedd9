"""What users may choose about figures, tables and the report. None of it changes a fit."""

from collections.abc import Iterable
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from stfh.errors import InputError


class FigureSettings(BaseModel):
    """The `figures:` section of the configuration."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    model: str | None = Field(
        default=None,
        description="The model shown first: `calibrated` on your own data, and `full` in the "
        "paper's study.",
    )
    label: str | None = Field(
        default=None, description="What was measured, such as 'Carbon density'."
    )
    unit: str | None = Field(
        default=None,
        description="Its unit, such as 'Mg/ha'. The units of trends and totals follow.",
    )
    total_unit: str | None = Field(
        default=None, description="The unit of a mean times a size, such as 'households'."
    )
    predictor: str | None = Field(
        default=None, description="The predictor shown; by default the first."
    )
    predictor_labels: dict[str, str] = Field(
        default_factory=dict, description="A label, with its unit, for each predictor's name."
    )
    example_areas: list[str] = Field(
        default_factory=list,
        max_length=6,
        description="Ids of the areas in the application's time-series figure.",
    )
    palette: Literal["YlGnBu", "YlGn", "YlOrBr", "viridis", "cividis", "magma"] = Field(
        default="YlGnBu", description="Colours for quantities that run from low to high."
    )
    diverging_palette: Literal["BrBG", "RdBu", "PuOr", "PRGn", "PiYG"] = Field(
        default="BrBG", description="Colours for losses and gains."
    )
    dpi: int = Field(
        default=300, ge=50, le=1200, description="Of PNG files and of dense layers in PDFs."
    )

    def featured(self, models: Iterable[str]) -> str:
        """The model to show, out of those that were run."""
        names = list(models)
        usual = next(name for name in ("calibrated", "full", *names) if name in names)
        return _choose("model", self.model, names) or usual

    def for_the_paper(self, models: Iterable[str]) -> Self:
        """The same, but showing the paper's model unless another was chosen."""
        wanted = self.model is None and "full" in models
        return self.model_copy(update={"model": "full"}) if wanted else self

    def shown_predictor(self, predictors: Iterable[str]) -> str | None:
        names = list(predictors)
        return _choose("predictor", self.predictor, names) or next(iter(names), None)


def _choose(key: str, wanted: str | None, available: list[str]) -> str | None:
    if wanted is not None and wanted not in available:
        raise InputError(
            f"figures.{key} is '{wanted}', but this run has: {', '.join(available) or 'none'}. "
            "Name one of those, or remove the setting."
        )
    return wanted
