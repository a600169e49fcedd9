"""diagnostics.csv: each check, with a sentence on how to read it."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np
import pandas as pd

from stfh.posterior.blocks import spaced_draws
from stfh.posterior.checks import significance
from stfh.posterior.checks.residuals import Residuals
from stfh.posterior.checks.significance import FEWEST_AREAS, Result

LEVEL = 0.05
_MOST_DRAWS = 400
_FAR = 3.0

# Each diagnostic's title in the report, and how to read it.
DESCRIPTIONS = {
    "cv_direct": (
        "Median CV, direct",
        "The standard error over the estimate, where the direct estimate has both. It means "
        "little for values that can be negative.",
    ),
    "cv_model": (
        "Median CV, model",
        "The posterior standard deviation over the posterior mean, in the same cells. The further "
        "below the direct CV, the more the model has gained, provided that it holds.",
    ),
    "cv_lower_share": (
        "Share with a lower CV",
        "The share of those cells in which the model's CV is below the direct one. It should be "
        "most of them.",
    ),
    "shrinkage": (
        "Median shrinkage",
        "The share of the sampling variance that the model removes. Near 0 an estimate is its own "
        "direct estimate; near 1 it rests on other areas, other periods and the predictors.",
    ),
    "residual_mean": (
        "Standardised residuals, mean",
        "Direct less model estimates, over the standard deviation of that difference. A mean well "
        "above 0 says that the model runs low, and one well below 0 that it runs high.",
    ),
    "residual_sd": (
        "Standardised residuals, sd",
        "Well above 1, the direct estimates scatter more than the model allows, and its intervals "
        "may be too narrow. Well below 1, the sampling variances are probably overstated.",
    ),
    "residual_far_share": (
        "Standardised residuals beyond ±3",
        "Small samples of skewed values give 1% or 2%. Look these cells up in residuals.csv, for "
        "an error in the data or an event that the model smooths away.",
    ),
    "morans_i": (
        "Moran's I of the residuals",
        "A small p-value says that neighbouring areas miss in the same direction: add a spatial "
        "term or a predictor. A negative value is usual after spatial smoothing.",
    ),
    "brown_goodness_of_fit": (
        "Brown's goodness-of-fit test",
        "A small p-value says that direct and model estimates differ by more than their errors "
        "allow. The test is lenient, so passing it is weak evidence.",
    ),
    "brown_bias_intercept": (
        "Direct on model: intercept",
        "Of the least-squares line of direct on model estimates. A sound model gives between 0 "
        "and the expected value.",
    ),
    "brown_bias_slope": (
        "Direct on model: slope",
        "A sound model gives between 1 and the expected value, since each estimate leans toward "
        "its own direct estimate. A steeper line says that the model flattens real differences.",
    ),
    "brown_bias": (
        "Brown's bias test",
        "A small p-value says that the line is not one that a sound model gives, so estimates are "
        "too high or too low, overall or at one end. The line shows by how much.",
    ),
    "posterior_predictive": (
        "Posterior predictive check",
        "The share of direct estimates more than 1.96 sampling errors from a draw of their mean. "
        "A small p-value says that data simulated from the model seldom have so many: the model "
        "is too smooth, or the sampling variances are too small.",
    ),
}
_NO_CV = "no direct estimate has both a standard error and a mean other than 0"
_NEEDS = {
    **dict.fromkeys(["cv_direct", "cv_model", "cv_lower_share"], _NO_CV),
    **dict.fromkeys(["brown_bias_intercept", "brown_bias_slope"], "the estimates are all alike"),
    "brown_bias": f"it needs {FEWEST_AREAS} areas with data, whose estimates differ",
    "morans_i": f"it needs a map or a list of neighbours, with {FEWEST_AREAS} areas that have data",
}


def diagnostics_table(residuals: Residuals, mu: np.ndarray, seed: int) -> pd.DataFrame:
    rng, draws = np.random.default_rng(seed), spaced_draws(mu, _MOST_DRAWS)
    both = np.isfinite(residuals.direct_cv + residuals.model_cv)
    direct_cv, model_cv = residuals.direct_cv[both], residuals.model_cv[both]
    standardised = residuals.standardised[residuals.used]
    by_area = significance.area_residuals(residuals, draws)
    intercept, slope, bias = significance.bias(residuals)
    results = {
        "cv_direct": _describe(np.median, direct_cv),
        "cv_model": _describe(np.median, model_cv),
        "cv_lower_share": _describe(np.mean, model_cv < direct_cv),
        "shrinkage": _describe(np.median, residuals.shrinkage[residuals.used]),
        "residual_mean": _describe(np.mean, standardised, 0),
        "residual_sd": _describe(np.std, standardised, 1),
        "residual_far_share": _describe(np.mean, np.abs(standardised) > _FAR, 0.0027),
        "morans_i": significance.morans_i(by_area, residuals.panel.edges, rng),
        "brown_goodness_of_fit": significance.goodness_of_fit(residuals),
        "brown_bias_intercept": intercept,
        "brown_bias_slope": slope,
        "brown_bias": bias,
        "posterior_predictive": significance.predictive_check(residuals, draws, rng),
    }
    table = pd.DataFrame([_row(name, result) for name, result in results.items()])
    return table[
        ["diagnostic", "value", "expected", "df", "p_value", "verdict", "count", "reading"]
    ]


def _describe(
    summary: Callable[..., float], values: np.ndarray, expected: float = np.nan
) -> Result:
    return Result(float(summary(values)), len(values), expected) if len(values) else Result()


def _row(name: str, result: Result) -> dict[str, object]:
    verdict, reading = None, DESCRIPTIONS[name][1]
    if np.isnan(result.value):
        reading = f"Not available: {_NEEDS.get(name, 'no cell has a sampling variance')}."
    elif not np.isnan(result.p_value):
        verdict = "flagged" if result.p_value < LEVEL else "passed"
    return {"diagnostic": name, **asdict(result), "verdict": verdict, "reading": reading}
