"""Which coefficients vary, and how."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from stfh.errors import InputError

Structure = Literal["fixed", "space", "time", "space-time"]
STRUCTURES: tuple[Structure, ...] = get_args(Structure)
INTERCEPT = "intercept"
_RESERVED_NAMES = (
    INTERCEPT,
    "intercept_level",
    "intercept_trend",
    "eps",
    "0",
    "0_curvature",
    "0_trend",
)


@dataclass(frozen=True, kw_only=True)
class Model:
    """The paper's general model. The defaults are its full model.

    A coefficient is "fixed", or varies in "space" (CAR), in "time" (an independent AR(1) series
    for each area) or in "space-time" (CAR by AR(1)).

    Attributes:
        intercept: the intercept's structure.
        coefficients: the structure of every predictor not named in `by_predictor`.
        calibrated: use the likelihood and the scaled effects of the calibrated model.
    """

    name: str = "custom"
    intercept: Structure = "space-time"
    coefficients: Structure = "space"
    by_predictor: Mapping[str, Structure] = field(default_factory=dict)
    calibrated: bool = False

    def __post_init__(self) -> None:
        for structure in (self.intercept, self.coefficients, *self.by_predictor.values()):
            if structure not in STRUCTURES:
                raise InputError(
                    f"Model {self.name!r}: {structure!r} is not a structure. "
                    f"Choose from: {', '.join(STRUCTURES)}."
                )

    def structures(
        self, predictors: Iterable[str], areas: int, periods: int
    ) -> dict[str, Structure]:
        """Each term's structure. Time drops out with one period, and space with one area."""
        names = list(predictors)
        for name in set(self.by_predictor).difference(names):
            raise InputError(
                f"Model {self.name!r} gives a structure to {name!r}, which is not a predictor. "
                f"The predictors are: {', '.join(names) or 'none'}."
            )
        for name in set(_RESERVED_NAMES).intersection(names):
            raise InputError(
                f"A predictor is called {name!r}, which would clash with a parameter's name. "
                "Rename that column."
            )
        asked = {INTERCEPT: self.intercept}
        asked |= {name: self.by_predictor.get(name, self.coefficients) for name in names}
        return {
            term: STRUCTURES[(in_space(each) and areas > 1) + 2 * (in_time(each) and periods > 1)]
            for term, each in asked.items()
        }


def in_space(structure: Structure) -> bool:
    return "space" in structure


def in_time(structure: Structure) -> bool:
    return "time" in structure


PRESETS = {
    model.name: model
    for model in (
        Model(name="full"),
        Model(name="sub1", coefficients="fixed"),
        Model(name="sub2", intercept="time", coefficients="fixed"),
        Model(name="calibrated", coefficients="fixed", calibrated=True),
    )
}


def as_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    if model not in PRESETS:
        raise InputError(f"There is no model {model!r}. Choose from: {', '.join(PRESETS)}.")
    return PRESETS[model]
