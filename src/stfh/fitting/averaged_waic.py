"""WAIC with mu and the sampling variances averaged out of each draw (Rao-Blackwellisation).

It estimates the same number as the raw draws do, with less Monte Carlo error.
"""

import numpy as np

from stfh.arrays import Floats
from stfh.model.formulation import Formulation
from stfh.posterior.blocks import for_each_draw
from stfh.posterior.diagnostics import error_of_mean
from stfh.posterior.waic import waic_totals
from stfh.sampler.backend import kernels
from stfh.sampler.chains import Draws
from stfh.sampler.problem import Problem

_BATCHES = 48  # of consecutive draws, over all chains


class _Scorer:
    """(3, cell) for one draw: the means of the likelihood, its log, and the square of that."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        assert problem.sampling_prior is not None
        self._draws, self._cells = draws, np.flatnonzero(problem.observed)
        prior, sizes = problem.sampling_prior, problem.effect_sizes
        self._response, self._noise_scale, self._shape, self._scale = map(
            self._of_cells, (problem.response, problem.noise_scale, prior.shape, prior.scale)
        )
        # Each column of Z has, in each cell, a position in the effects and a multiplier.
        areas, starts = self._cells // problem.response.shape[1], np.cumsum([0, *sizes])
        self._columns = [
            (start + (self._cells if term.temporal else areas), self._of_cells(term.multiplier))
            for start, term in zip(starts, problem.terms, strict=False)
        ]
        self._columns += [(starts[-2] + q, self._of_cells(x)) for q, x in enumerate(problem.design)]

    def _of_cells(self, values: Floats) -> np.ndarray:
        return values.take(self._cells).astype(np.float32, copy=False)

    def __call__(self, chain: int, draw: int) -> Floats:
        own = {name: draws[chain, draw] for name, draws in self._draws.items()}
        residual = self._response - sum(own["effects"].take(at) * x for at, x in self._columns)
        noise = self._noise_scale * np.float32(np.exp(own["parameters"][0]))
        cells = [residual, noise, self._of_cells(own["variances"]), self._shape, self._scale]
        means = np.empty((3, len(residual)), np.float32)
        kernels().score_cells(np.array(cells), means)
        return means.astype(float)


def averaged_waic(formulation: Formulation, draws: Draws, cores: int) -> dict[str, float] | None:
    """From the sampler's own arrays. None for a model that does not draw its sampling variances."""
    if formulation.problem.sampling_prior is None:
        return None
    score, (chains, length) = _Scorer(formulation.problem, draws), draws["mu"].shape[:2]
    batches = min(max(_BATCHES // chains, 8), length)
    batch_of = np.arange(length) * batches // length
    cells = np.count_nonzero(formulation.problem.observed)
    sums, squares = np.zeros((chains, batches, 3, cells), np.float32), np.zeros((chains, cells))

    def add(chain: int, draw: int) -> None:
        means = score(chain, draw)
        sums[chain, batch_of[draw]] += means
        squares[chain] += means[1] ** 2

    for_each_draw(add, draws["mu"], cores)
    count = chains * length
    likelihood, mean, square = sums.sum(axis=(0, 1), dtype=float) / count
    # The last term is Bessel's correction, for the part of the variance that is still sampled.
    penalty = square - mean**2 + (squares.sum(axis=0) / count - mean**2) / (count - 1)
    density = likelihood / np.sqrt(2 * np.pi) / formulation.units.unit
    slopes = -2 * np.array([1 / likelihood, 2 * mean, -np.ones(cells)])  # of WAIC in the means
    influence = [[np.vdot(slopes, batch) for batch in own] for own in sums] / np.bincount(batch_of)
    totals = waic_totals(np.log(density) - penalty, penalty)
    return totals | {"mcse_waic": error_of_mean(influence)}
