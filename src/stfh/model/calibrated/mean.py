"""The calibrated model's fixed and random effects."""

from dataclasses import dataclass, replace

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants
from stfh.model.calibrated.baseline import Baseline
from stfh.model.calibrated.statistics import PlotStatistics
from stfh.model.formulation import Effect, chi, rounded
from stfh.model.structure import INTERCEPT, Model, in_space, in_time
from stfh.panel import Panel
from stfh.sampler.problem import InverseGamma, Local, Term

LEVEL_TAIL, CHANGE_TAIL = range(2)


def split_predictors(design: dict[str, Floats]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each predictor as its area means and, under NAME_within, its departures from them.

    More canopy than the next county and more canopy than last year mean different things.
    """
    between, within = {}, {}
    for name, values in design.items():
        means = np.broadcast_to(values.mean(axis=1, keepdims=True), values.shape)
        both = np.ptp(means) > 1e-6 and np.ptp(values - means) > 1e-6
        between[name] = means if both else values
        if both:
            within[f"{name}_within"] = values - means
    return between, within


def shared_effects(plots: PlotStatistics, baseline: Baseline, times: Floats) -> dict[str, Floats]:
    """The bend in the predictors' effect, and the trend that all areas share."""
    columns = {}
    if baseline.curvature is not None:
        columns["0_curvature"] = baseline.curvature
    if np.count_nonzero(plots.n.sum(axis=0)) > 1:
        columns["0_trend"] = baseline.level * standardised(times)
    return {name: np.broadcast_to(column, plots.n.shape) for name, column in columns.items()}


def year_effects(plots: PlotStatistics, size: Floats) -> dict[str, Floats]:
    """What each period does to every area. On a map, the spatial swings carry that."""
    areas, periods = plots.n.shape
    if areas == 1 or periods < 3:
        return {}
    return {f"0_period_{t + 1}": size * (np.arange(periods) == t) for t in range(periods)}


@dataclass(frozen=True, eq=False)
class RandomEffects:
    terms: tuple[Term, ...]
    effects: tuple[Effect, ...]
    locals: dict[str, Local]
    noise_scale: Floats
    noise_prior: InverseGamma


def random_effects(
    panel: Panel, model: Model, design: dict[str, Floats], size: Floats
) -> RandomEffects:
    """The varying coefficients, and each area's own level and course. They grow with `size`."""
    structures, periods = model.structures_on(panel), len(panel.years)
    level, change = chi(constants.LEVEL_SCALE), chi(constants.CHANGE_SCALE)
    ones, years = np.ones(periods), standardised(panel.times)
    smooth_size = rounded(size**constants.SMOOTH_POWER)
    terms, effects = [], []
    for name, structure in structures.items():
        term = Term(in_space(structure), in_time(structure), design[name] * smooth_size, level)
        effect = Effect(name, smooth_size)
        if name == INTERCEPT and term.temporal:
            term = replace(term, variance_prior=change, alpha_limit=constants.ALPHA_LIMIT)
        if name == INTERCEPT and term.temporal and term.spatial:
            term = replace(term, shapes=((ones, level), (years, change)))
            effect = replace(effect, shape_names=("level", "trend"))
        if structure != "fixed":
            terms.append(term)
            effects.append(effect)

    own = {}
    own_size, trend_size = (
        rounded(size**power * _roughness(panel))
        for power in (constants.OWN_LEVEL_POWER, constants.OWN_TREND_POWER)
    )
    # With one period, epsilon is the area's own level.
    noise = own_level = chi(constants.LEVEL_SCALE, constants.LEVEL_PRIOR_DEGREES)
    if model.intercept != "fixed" and periods > 1:
        prefix = "local" if in_space(structures[INTERCEPT]) else INTERCEPT
        own[f"{prefix}_level"], noise = Local(ones[None], own_size, own_level, LEVEL_TAIL), change
        if in_time(structures[INTERCEPT]):
            curves = np.vstack([years, constants.DRIFT * _drift_curves(panel.times)])
            own_trend = replace(change, scale=constants.LEAST_TREND**2 / 2)
            own[f"{prefix}_trend"] = Local(curves, trend_size, own_trend, CHANGE_TAIL)
            noise = chi(constants.NOISE_SCALE)
    return RandomEffects(tuple(terms), tuple(effects), own, own_size**2, noise)


def _roughness(panel: Panel) -> Floats | float:
    """A small area averages fewer stands than a large one, so its mean strays further."""
    if panel.hectares is None or not np.median(panel.hectares) > 0:
        return 1.0
    share = np.clip(panel.hectares / np.median(panel.hectares), *constants.HECTARE_RANGE)
    return share[:, None] ** -0.5


def standardised(times: Floats) -> Floats:
    centred = times - times.mean()
    return centred / centred.std() if len(times) > 1 else centred


def _drift_curves(times: Floats) -> Floats:
    """The ways in which a random walk departs from its own straight line.

    All are kept, since the slow ones alone cannot draw the step that a fire makes.
    """
    if len(times) < 3:
        return np.empty((0, len(times)))
    line = np.column_stack([np.ones(len(times)), standardised(times)])
    off_line = np.eye(len(times)) - line @ np.linalg.pinv(line)
    walk = off_line @ np.minimum.outer(times, times) @ off_line
    values, vectors = np.linalg.eigh(walk * len(times) / np.trace(walk))
    return rounded((vectors * np.sign(vectors[0]))[:, 2:] * np.sqrt(values[2:])).T
