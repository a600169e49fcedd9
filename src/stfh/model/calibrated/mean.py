"""The calibrated model's fixed and random effects."""

from dataclasses import dataclass, replace

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants
from stfh.model.calibrated.baseline import Baseline
from stfh.model.calibrated.statistics import PlotStatistics
from stfh.model.formulation import Effect, half_normal, rounded
from stfh.model.structure import INTERCEPT, Structure, in_space, in_time
from stfh.sampler.problem import Local, Term

LEVEL_TAIL, CHANGE_TAIL = range(2)
_AREAS_FOR_YEAR_EFFECTS = 8
_DRIFT_CURVES = 3


def separate_within(design: dict[str, Floats]) -> dict[str, Floats]:
    """Each predictor as its area means and, under NAME_within, its departures from them.

    More canopy than the next county and more canopy than last year mean different things.
    """
    columns, departures = {}, {}
    for name, values in design.items():
        means = np.broadcast_to(values.mean(axis=1, keepdims=True), values.shape)
        both = np.ptp(means) > 1e-6 and np.ptp(values - means) > 1e-6
        columns[name] = rounded(means) if both else values
        if both:
            departures[f"{name}_within"] = rounded(values - means)
    return columns | departures


def shared_effects(
    plots: PlotStatistics, baseline: Baseline, times: Floats, *, has_map: bool
) -> dict[str, Floats]:
    """The bend in the predictors' effect, and the course through time that all areas share."""
    columns = {}
    if baseline.curvature is not None:
        columns["0_curvature"] = baseline.curvature
    measured = np.flatnonzero(plots.n.sum(axis=0))
    if len(measured) > 1:
        columns["0_trend"] = baseline.level * standardised(times)
    if not has_map:  # on a map, the spatial swings carry what a year does to every area
        for t in measured[1:-1]:
            if np.count_nonzero(plots.n[:, t]) >= _AREAS_FOR_YEAR_EFFECTS:
                columns[f"0_period_{t + 1}"] = baseline.level * (np.arange(len(times)) == t)
    return {name: np.broadcast_to(column, plots.n.shape) for name, column in columns.items()}


@dataclass(frozen=True, eq=False)
class RandomEffects:
    terms: tuple[Term, ...]
    effects: tuple[Effect, ...]
    locals: dict[str, Local]


def random_effects(
    structures: dict[str, Structure],
    design: dict[str, Floats],
    times: Floats,
    smooth_size: Floats,
    local_size: Floats,
    *,
    local: bool,
) -> RandomEffects:
    """The varying coefficients and, if `local`, each area's own level, trend and drift."""
    level, change = half_normal(constants.LEVEL_SCALE), half_normal(constants.CHANGE_SCALE)
    ones, years = np.ones(len(times)), standardised(times)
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
    # With one period, epsilon is the area's own level.
    if local and len(times) > 1:
        prefix = "local" if in_space(structures[INTERCEPT]) else INTERCEPT
        own[f"{prefix}_level"] = Local(ones[None], local_size, level, LEVEL_TAIL)
        if in_time(structures[INTERCEPT]):
            own[f"{prefix}_trend"] = Local(years[None], local_size, change, CHANGE_TAIL)
        if structures[INTERCEPT] == "space-time" and len(times) > 3:
            own["local_drift"] = Local(_drift_curves(times), local_size, change, CHANGE_TAIL)
    return RandomEffects(tuple(terms), tuple(effects), own)


def standardised(times: Floats) -> Floats:
    centred = times - times.mean()
    return centred / centred.std() if len(times) > 1 else centred


def _drift_curves(times: Floats) -> Floats:
    """The main ways in which a random walk departs from its own straight line, as by a fire."""
    line = np.column_stack([np.ones(len(times)), standardised(times)])
    off_line = np.eye(len(times)) - line @ np.linalg.pinv(line)
    walk = off_line @ np.minimum.outer(times, times) @ off_line
    values, vectors = np.linalg.eigh(walk * len(times) / np.trace(walk))
    count = min(_DRIFT_CURVES, len(times) - 2)
    return rounded((vectors * np.sign(vectors[0]))[:, -count:] * np.sqrt(values[-count:])).T
