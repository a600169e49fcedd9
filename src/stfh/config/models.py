"""The `models:` list and the `sampler:` section."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from stfh.config.allowed import Takes
from stfh.config.keys import keys_of
from stfh.config.section import Whole
from stfh.model import PRESETS, Model, Structure
from stfh.options.declare import declared
from stfh.options.model import ModelOptions
from stfh.options.sampler import SamplerOptions

# Options that may also be set once for all models; a model that leaves one blank takes that value.
SHARED_KEYS = [
    name
    for name, option in declared(ModelOptions).items()
    if name not in ("model", "vary") and not option.none_is_a_value
]
SharedModelKeys: Any = keys_of(ModelOptions, without=declared(ModelOptions).keys() - SHARED_KEYS)
_ModelKeys: Any = keys_of(ModelOptions, without=("model",), blank=SHARED_KEYS)
_SamplerKeys: Any = keys_of(SamplerOptions, without=("seed", "cores"))

_STRUCTURE_KEYS = {"base", "intercept", "coefficients", "by_predictor", "calibrated"}
_MOST_CHAINS = 64
_NAME = Takes("a letter, then up to 39 letters, digits, - or _")
_RESERVED = ("direct", "inputs")  # an estimator and a folder of results


class ModelSettings(_ModelKeys):
    """A preset by its name, or under a new name a base and the changes to it."""

    name: Annotated[str, _NAME] = Field(
        pattern=r"^[A-Za-z][A-Za-z0-9_-]*$",
        max_length=40,
        description="A preset, or a new name.",
    )
    base: str | None = Field(
        default=None, description="The preset that gives whatever the next four keys leave blank."
    )
    intercept: Structure | None = Field(
        default=None, description="The intercept's structure; needed where there is no base."
    )
    coefficients: Structure | None = Field(
        default=None, description="The structure of every predictor; without a base, fixed."
    )
    by_predictor: dict[str, Structure] | None = Field(
        default=None, description="Exceptions to `coefficients`."
    )
    calibrated: bool | None = Field(
        default=None, description="Use the likelihood and priors of the calibrated model."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _preset_or_structure(self) -> Self:
        if self.name.lower() in _RESERVED:
            raise ValueError(f"'{self.name}' cannot name a model. Choose another name.")
        if self.name in PRESETS and (self.structure or self.vary):
            raise ValueError(
                f"'{self.name}' is a preset, whose structure is fixed. Give yours a new name."
            )
        if self.base is not None and self.base not in PRESETS:
            raise ValueError(f"base is '{self.base}'. Choose from: {', '.join(PRESETS)}.")
        if self.name not in PRESETS and self.intercept is None and self.base is None:
            raise ValueError(
                f"'{self.name}' is not a preset ({', '.join(PRESETS)}). Correct it, or define "
                f"it, as in {{name: {self.name}, base: calibrated, coefficients: space}}."
            )
        self.resolved()
        return self

    def resolved(self) -> Model:
        return (PRESETS.get(self.name) or Model(name=self.name, **self.structure)).varied(self.vary)

    @property
    def structure(self) -> dict[str, Any]:
        """The arguments of `Model`, and none for a preset."""
        given = self.model_dump(include=_STRUCTURE_KEYS, exclude_none=True)
        return {"coefficients": "fixed", **given} if given and not self.base else given


def _chains(default: int) -> Any:
    option = declared(SamplerOptions)["chains"]
    return Field(default, ge=option.least, le=_MOST_CHAINS, description=option.sentence)


class SamplerSettings(_SamplerKeys):
    """Left blank, `warmup` and `draws` are chosen so that the fit converges."""

    chains: Whole = _chains(SamplerOptions().chains)


class ReplicateSamplerSettings(SamplerSettings):
    chains: Whole = _chains(2)
