"""The options that choose a model."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from stfh.options.declare import option
from stfh.options.kinds import LowerBound, Names, PriorScale

# A preset's name; from Python also a `Model`.
ModelChoice = Annotated[Any, "model"]


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The model."""

    model: ModelChoice | None = option(
        None,
        "The model; by default calibrated, or full for a mapped series of estimates without n.",
    )
    outcome: Literal["mean", "proportion"] = option(
        "mean", "What is estimated. A proportion is modelled on the logit scale, inside (0, 1)."
    )
    vary: Names | None = option(
        None,
        "Change the structure of the model's intercept or of a predictor to fixed, space, time "
        "or space-time.",
        metavar="TERM=STRUCTURE",
    )
    prior_scale: PriorScale = option(
        "auto", "The published models' priors: auto scales with the data; the paper's are 100."
    )
    known_variances: bool = option(False, "Take the direct variances as exact.")
    lower_bound: LowerBound = option(
        "auto", "The least possible value; auto is 0 for calibrated when no input is negative."
    )
