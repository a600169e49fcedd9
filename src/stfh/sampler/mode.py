"""Finds where theta's posterior lies, so that the chains start there with a usable proposal."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.coordinates import free_log_jacobian, from_free
from stfh.sampler.problem import LOGIT_BOUND, Problem
from stfh.sampler.proposal import Proposal

_MAX_STEPS = 40
_SETTLING_STEPS = 80
_DIFFERENCE = 0.05
_LONGEST_STEP = 2.0
_LEAST_CURVATURE = 0.25
_LOGIT_LIMIT = LOGIT_BOUND - 4


@dataclass(frozen=True, eq=False)
class Mode:
    """A normal approximation on the free scale, with the state it was found at."""

    free: Floats
    covariance: Floats
    variances: Floats
    scales: Floats
    effects: Floats
    mu: Floats


def find_mode(
    problem: Problem, engine: Any, rng: np.random.Generator, start: Floats | None = None
) -> Mode:
    """Stochastic Newton ascent on theta.

    With z drawn afresh at each step, the gradient of the density of (theta, z) is an unbiased
    and nearly noiseless estimate of the gradient of theta's marginal posterior.
    """
    flags = problem.is_correlation
    free = _first_guess(problem) if start is None else start
    variances, scales = problem.starting_variances(), problem.starting_scales()
    effects, mu = np.zeros(sum(problem.effect_sizes)), np.empty_like(variances)
    stream = new_stream(rng)
    stay = Proposal(free, np.eye(len(free))).compile(moves=0)
    parameters = np.empty((1, len(free) + len(problem.design)))

    def log_density(point: Floats) -> float:
        return engine.log_density_at(from_free(point, flags)) + free_log_jacobian(point, flags)

    def centre(free: Floats) -> None:
        engine.set_anchor(effects)
        engine.condition(from_free(free, flags), variances, scales, None, effects, mu)
        engine.set_anchor(effects)

    def step_from(free: Floats) -> tuple[Floats, Floats, float]:
        theta = from_free(free, flags)
        if problem.has_latents:  # sweeps that leave theta alone renew the variances
            engine.advance(theta, variances, scales, stream, stay, 2, parameters, None, None, None)
        centre(free)
        engine.condition(theta, variances, scales, stream, effects.copy(), mu)
        step, covariance, gain = _newton_step(log_density, free)
        moved = np.where(flags, np.clip(free + step, -_LOGIT_LIMIT, _LOGIT_LIMIT), free + step)
        return moved, covariance, gain

    calm_steps = 0
    for _ in range(_MAX_STEPS):
        free, covariance, gain = step_from(free)
        # Redrawing z and the variances alone moves the optimum by about this much.
        calm_steps += gain < len(free)
        if calm_steps == (3 if problem.has_latents else 2):
            break
    if problem.sampling_prior and not problem.spatial:
        # With no neighbours to lean on, theta and the sampling variances drift together long
        # after the steps look calm. These steps are cheap: they factor no map.
        path = []
        for _ in range(_SETTLING_STEPS):
            free, covariance, _ = step_from(free)
            path.append(free)
        settled = np.array(path[_SETTLING_STEPS // 2 :])
        free, covariance = settled.mean(axis=0), covariance + np.cov(settled.T, ddof=0)
    centre(free)
    return Mode(free, covariance, variances, scales, effects, mu)


def new_stream(rng: np.random.Generator) -> np.ndarray:
    """The state of one of the compiled sampler's random streams."""
    return rng.integers(1, 2**64, size=4, dtype=np.uint64)


def _first_guess(problem: Problem) -> Floats:
    """Strong correlations, and variances that share out a part of the data's spread."""
    observed = problem.observed
    spread = np.var(problem.response[observed]) + np.median(problem.variances[observed])

    def log_variance(share: float, squared_multiplier: Floats, prior_scale: float) -> float:
        return np.log(share * spread / squared_multiplier.mean() + prior_scale / observed.sum())

    free = [log_variance(0.01, problem.noise_scale, problem.noise_prior.scale)]
    for term in problem.terms:
        share = 0.2 / len(problem.terms)
        free += [log_variance(share, term.multiplier**2, p.scale) if p else 4 for p in term.priors]
    free += [log_variance(0.02, local.multiplier**2, 0) for local in problem.locals]
    if problem.shrinkage:
        free.append(np.log(0.1 * spread / len(problem.shrinkage.betas)))
    return np.array(free)


def _newton_step(
    log_density: Callable[[Floats], float], point: Floats
) -> tuple[Floats, Floats, float]:
    """A step that raises the density, the inverse curvature, and the gain."""
    size = len(point)
    offsets = _DIFFERENCE * np.eye(size)
    here = log_density(point)
    above = np.array([log_density(point + offset) for offset in offsets])
    below = np.array([log_density(point - offset) for offset in offsets])
    curvature = np.diag(2 * here - above - below)
    for i, k in combinations(range(size), 2):
        corner = log_density(point + offsets[i] + offsets[k])
        curvature[i, k] = curvature[k, i] = above[i] + above[k] - here - corner
    if not np.isfinite(curvature).all():
        return np.zeros(size), _DIFFERENCE**2 * np.eye(size), 0.0
    values, vectors = np.linalg.eigh(curvature / _DIFFERENCE**2)
    values = np.maximum(np.abs(values), _LEAST_CURVATURE)
    covariance = vectors / values @ vectors.T
    slopes = vectors.T @ (above - below) / (2 * _DIFFERENCE)
    step = vectors @ np.clip(slopes / values, -_LONGEST_STEP, _LONGEST_STEP)
    for _ in range(8):
        if (gain := log_density(point + step) - here) > 0:
            return step, covariance, gain
        step /= 2
    return np.zeros(size), covariance, 0.0
