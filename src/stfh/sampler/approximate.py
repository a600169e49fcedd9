"""A quick approximation to the posterior of mu, with theta held at its mode."""

from dataclasses import dataclass

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.mode import Site, find_mode
from stfh.sampler.pool import open_pool
from stfh.sampler.problem import Problem


@dataclass(frozen=True, eq=False)
class Approximation:
    free_theta: Floats
    mean: Floats
    variance: Floats


def approximate(problem: Problem, draws: int, start: Floats | None = None) -> Approximation:
    """A function of its arguments alone: its random numbers are fixed."""
    with open_pool(problem, 1) as pool:
        site = Site(problem, pool.engines[0], np.random.default_rng(0))
        theta = find_mode(site, start).theta
        squares = sum((site.draw(theta) - site.mu) ** 2 for _ in range(draws))
    return Approximation(theta, site.mu, np.asarray(squares) / draws)
