"""A quick approximation to the posterior of mu, with theta held at its mode."""

from dataclasses import dataclass

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.coordinates import from_free
from stfh.sampler.mode import find_mode, new_stream
from stfh.sampler.pool import open_pool
from stfh.sampler.problem import Problem


@dataclass(frozen=True, eq=False)
class Approximation:
    free_theta: Floats
    mean: Floats
    variance: Floats


def approximate(problem: Problem, draws: int) -> Approximation:
    """A function of the problem alone: its random numbers are fixed."""
    rng = np.random.default_rng(0)
    with open_pool(problem, 1) as pool:
        engine = pool.engines[0]
        mode = find_mode(problem, engine, rng)
        theta, stream = from_free(mode.free, problem.is_correlation), new_stream(rng)
        mu = np.empty((draws, *mode.mu.shape))
        for draw in mu:
            engine.condition(theta, mode.variances, mode.scales, stream, mode.effects.copy(), draw)
    return Approximation(mode.free, mode.mu, np.mean((mu - mode.mu) ** 2, axis=0))
