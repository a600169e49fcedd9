"""The `models:` list and the `sampler:` section."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from stfh.config.section import Number, PriorScale, Section, Whole
from stfh.model import PRESETS, Structure

_STRUCTURE_KEYS = {"intercept", "coefficients", "by_predictor", "calibrated"}
_RESERVED = ("direct", "inputs")  # an estimator and a folder of results


class ModelSettings(Section):
    """A preset by its name, or a structure under a new name."""

    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]*$", max_length=40)
    intercept: Structure | None = None
    coefficients: Structure | None = None
    by_predictor: dict[str, Structure] | None = None
    calibrated: bool | None = None
    prior_scale: PriorScale | None = None
    lower_bound: Literal["auto"] | Number | None = "auto"
    known_variances: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _preset_or_structure(self) -> Self:
        if self.name.lower() in _RESERVED:
            raise ValueError(f"'{self.name}' cannot name a model. Choose another name.")
        if self.name in PRESETS and self.structure:
            raise ValueError(
                f"'{self.name}' is a preset, whose structure is fixed. Give yours a new name."
            )
        if self.name not in PRESETS and self.intercept is None:
            raise ValueError(
                f"'{self.name}' is not a preset ({', '.join(PRESETS)}). Correct it, or define "
                f"it, as in {{name: {self.name}, intercept: space-time, coefficients: fixed}}."
            )
        if self.known_variances and (self.calibrated or self.name == "calibrated"):
            raise ValueError(f"'{self.name}' estimates its variances. Remove known_variances.")
        return self

    @property
    def structure(self) -> dict[str, Any]:
        """The arguments of `Model`, and none for a preset."""
        given = self.model_dump(include=_STRUCTURE_KEYS, exclude_none=True)
        return {"coefficients": "fixed", **given} if given else {}


class SamplerSettings(Section):
    """Left blank, `warmup` and `draws` are chosen so that the fit converges."""

    chains: Whole = Field(default=4, ge=1, le=64)
    warmup: Whole | None = Field(default=None, ge=0)
    draws: Whole | None = Field(default=None, ge=10)


class ReplicateSamplerSettings(SamplerSettings):
    chains: Whole = Field(default=2, ge=1, le=64)
