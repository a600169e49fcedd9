"""Turns the sampler's arrays into draws in the data's units, in place to spare memory."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from stfh.model.formulation import Formulation, beta_name
from stfh.panel import Floats
from stfh.posterior.blocks import for_each_draw
from stfh.posterior.summary import summarise

_AREAS_PER_BLOCK = 12


def coefficient_summaries(
    formulation: Formulation, effects: np.ndarray, parameters: dict[str, Floats], cores: int
) -> dict[str, Floats]:
    """beta plus its random effects, for each coefficient that varies."""
    problem = formulation.problem
    areas = len(problem.response)
    parts = np.split(effects, np.cumsum(problem.effect_sizes[:-1]), axis=2)
    varying = defaultdict(list)
    for effect, part in zip(formulation.effects, parts, strict=False):
        loading = np.ones((areas, 1)) if effect.loading is None else effect.loading
        scaled = (loading * formulation.units.unit).astype(np.float32)
        varying[effect.coefficient].append((part.reshape(*part.shape[:2], areas, -1), scaled))

    def summarise_areas(name: str, start: int) -> Floats:
        block = slice(start, start + _AREAS_PER_BLOCK)
        beta = parameters[beta_name(name)][..., None, None].astype(np.float32)
        return summarise(sum((part[:, :, block] * by[block] for part, by in varying[name]), beta))

    summaries = {}
    with ThreadPoolExecutor(cores) as threads:
        for name in varying:
            blocks = threads.map(partial(summarise_areas, name), range(0, areas, _AREAS_PER_BLOCK))
            summary = np.concatenate(list(blocks), axis=1)
            summaries[name] = summary[..., 0] if summary.shape[2] == 1 else summary
    return summaries


def score_and_restore(
    formulation: Formulation, mu: np.ndarray, variances: np.ndarray | None, cores: int
) -> tuple[np.ndarray, Floats]:
    """Puts `mu` in the data's units, and overwrites `variances` with the log-likelihood.

    Returns the log-likelihood, and the prior and posterior means of the sampling variances.
    """
    problem, units = formulation.problem, formulation.units
    cells = np.flatnonzero(problem.observed)
    response, known = (
        array.ravel()[cells].astype(np.float32) for array in (problem.response, problem.variances)
    )
    if variances is None:
        log_likelihood = np.empty((*mu.shape[:2], len(cells)), np.float32)
    else:
        log_likelihood = variances.reshape(*mu.shape[:2], -1)[..., : len(cells)]
    squared_errors = np.zeros((len(mu), len(cells)))
    constant = np.float32(np.log(2 * np.pi * units.unit**2))

    def score(chain: int, draw: int) -> None:
        own = mu[chain, draw]
        variance = known if variances is None else variances[chain, draw].take(cells)
        squared = (response - own.take(cells)) ** 2
        squared_errors[chain] += squared
        log_likelihood[chain, draw] = -0.5 * (constant + np.log(variance) + squared / variance)
        own *= np.float32(units.unit)
        own += np.float32(units.offset)

    for_each_draw(score, mu, cores)
    means = np.array([known, known], dtype=float)
    if prior := problem.sampling_prior:
        shape, scale = prior.shape.ravel()[cells], prior.scale.ravel()[cells]
        mean_square = squared_errors.mean(axis=0) / mu.shape[1]
        with np.errstate(divide="ignore"):
            means = np.array([scale / (shape - 1), (scale + mean_square / 2) / (shape - 0.5)])
    return log_likelihood, means * units.unit**2
