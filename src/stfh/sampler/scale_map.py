"""How each area's Student-t scales follow theta.

Held still, the scales would tell much about the variance that they multiply, and so hold it too.
The data tell only of the product, so one likelihood gives a scale's posterior at every variance.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import logsumexp

from stfh.arrays import Floats
from stfh.sampler.problem import Problem

# The map follows the log of a variance for this many of these steps either way.
_REACH, _STEP = 2, 0.85
LOG_SCALES: Floats = _STEP * np.arange(-4.0, 12.0, dtype=float)
_PIECES = 4  # of a step, in the quadrature
_FAINTEST = -60.0  # log likelihood, below an area's best
_LEAST_GAP = 0.02


@dataclass(frozen=True, eq=False)
class ScaleMap:
    """Attributes:
    middles: (tails,) the log of the variance that each kind of scale multiplies.
    log_scales: (tails, J, knot, column) the quantiles that are LOG_SCALES at that variance, as
        it rises by a step with each column.
    """

    middles: Floats
    log_scales: np.ndarray

    @classmethod
    def fitted(cls, problem: Problem, theta: Floats, likelihoods: Iterable[Floats]) -> Self:
        """To (tails, J, knot) log likelihoods at LOG_SCALES, each given a draw of all else."""
        degrees = np.array(problem.tails)[:, None, None]
        averaged: Any = -np.inf
        for each in likelihoods:
            each = np.nan_to_num(each, nan=-1e300)
            total = logsumexp(each + _log_prior(LOG_SCALES, degrees), axis=2, keepdims=True)
            averaged = np.logaddexp(averaged, each - total)
        averaged = np.maximum(averaged - averaged.max(axis=2, keepdims=True), _FAINTEST)
        tables = [_quantiles(*tail) for tail in zip(averaged, problem.tails, strict=True)]
        return cls(theta[problem.scaled_entries], np.array(tables))

    def hand_over(self, problem: Problem, compiled: Any) -> None:
        first = self.middles - _REACH * _STEP
        compiled.set_scale_map(problem.scaled_entries, first.tolist(), _STEP, self.log_scales)


def _log_prior(log_scale: Floats, degrees: Any) -> Floats:
    return -degrees / 2 * (log_scale + np.exp(-log_scale))


def _quantiles(log_likelihood: Floats, degrees: float) -> np.ndarray:
    """(J, knot) -> (J, knot, column)."""
    knots, areas = len(LOG_SCALES), len(log_likelihood)
    edges = LOG_SCALES[0] + _STEP * np.arange(-_PIECES, knots * _PIECES + 1) / _PIECES
    middles = (edges[1:] + edges[:-1]) / 2

    def masses(shift: int) -> Floats:
        blend = [np.interp(middles + shift * _STEP, LOG_SCALES, one) for one in np.eye(knots)]
        return np.exp(log_likelihood @ blend + _log_prior(middles, degrees))

    # An outlier's scale has two modes. Each keeps its share, or the map would cross the valley.
    usual = masses(0)
    upper = _beyond_valley(usual)

    def log_odds_below(shift: int) -> Floats:
        """(J, edge), but for the outermost two."""
        mass = masses(shift)
        for side in (upper, ~upper):
            now, before = (np.sum(each * side, axis=1, keepdims=True) for each in (mass, usual))
            mass = np.where(side, mass * before / np.maximum(now, 1e-300), mass)
        return np.log(np.cumsum(mass, axis=1)[:, :-1] / np.cumsum(mass[:, ::-1], axis=1)[:, -2::-1])

    # Far apart, all areas' curves make one increasing curve.
    apart = 1e3 * np.arange(areas)[:, None]
    wanted = log_odds_below(0)[:, _PIECES - 1 :: _PIECES]
    table = np.empty((areas, knots, 2 * _REACH + 1), np.float32)
    for column in range(table.shape[2]):
        odds = log_odds_below(column - _REACH)
        within = wanted.clip(odds[:, :1], odds[:, -1:])
        found = np.interp(within + apart, (odds + apart).ravel(), np.tile(edges[1:-1], areas))
        gaps = _LEAST_GAP * np.arange(knots)
        table[..., column] = np.maximum.accumulate(found - gaps, axis=1) + gaps
    return table


def _beyond_valley(mass: Floats) -> np.ndarray:
    """Marks what lies above each row's deepest dip; or all of it, if there is none."""
    left, right = (np.maximum.accumulate(mass[:, ::way], axis=1)[:, ::way] for way in (1, -1))
    valley = np.argmax(np.minimum(left, right) / mass, axis=1)
    return np.arange(mass.shape[1]) >= valley[:, None]
