"""A Gaussian process that stands in for theta's posterior, at a hundredth of the cost or less.

Variances that can replace one another make that posterior a bent ridge, which no t law follows.
The data tell only of their sums, so the likelihood is learnt as a function of those, in which it
is nearly quadratic. The prior is exact.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit, log_expit

from stfh.arrays import Floats, Ints
from stfh.sampler.backend import kernels
from stfh.sampler.problem import Problem, Term

# The process's variance, in squared log density.
_AMPLITUDE = 400.0
# The first guess and the bounds of each feature's inverse length scale, and of the error variance.
_SCALE, _NUGGET = (0.14, 0.007, 1.0), (0.003, 0.001, 0.3)
_SEARCH_STEPS = 10
_FARTHEST = 100.0  # far outside theta's support, and short of an overflow
_ALPHAS = np.linspace(0, 1, 129)  # as shares of a term's limit
# A walk on it takes these steps, and stays this near to some point that it was trained on.
_WALK_STEPS, _STRIDE, _LEAST_NEARNESS = 30, 0.7, 0.9


@dataclass(frozen=True, eq=False)
class Emulator:
    """log posterior = log prior + sum over i of weights[i] exp(-|features - points[i]|² / 2).

    Each entry of theta has a feature, which is its scale times the log of
    floor + own exp(entry) + exp(a term's log variance) share(its alpha).
    For a temporal term's entries, that is the term's whole variance along one curve in time.

    Attributes:
        priors: (d, 3) each variance's shape, scale and rate; NaN for a correlation.
        swings: (d, 2) the entries that are that log variance and that alpha.
        shares: (d, len(_ALPHAS)) linear in between.
        points: (N, d) the features at which the density was evaluated.
        nugget: the error variance of those values.
    """

    priors: Floats
    floors: Floats
    own: Floats
    swings: Ints
    shares: Floats
    scales: Floats
    points: Floats
    weights: Floats
    nugget: float = _NUGGET[0]

    @classmethod
    def untrained(cls, problem: Problem, typical: Floats) -> Self:
        """The prior alone. A variance's floor is its `typical` value: far less is like none."""
        size = len(typical)
        priors = [(p.shape, p.scale, p.rate) if p else (np.nan,) * 3 for p in problem.priors]
        own, swings = np.ones(size), np.zeros((size, 2), int)
        shares = np.zeros((size, len(_ALPHAS)))
        for term, entries in zip(problem.terms, problem.term_entries, strict=True):
            if term.temporal:
                variance, (alpha, *shapes) = entries[0], entries[1 + term.spatial :]
                own[[variance, alpha]], swings[entries] = 0, (variance, alpha)
                shares[[variance, alpha, *shapes]] = _swing_shares(term, problem.times)
        untrained = np.ones(size), np.empty((0, size)), np.empty(0)
        bare = cls(np.array(priors), np.zeros(size), own, swings, shares, *untrained)
        is_rho = problem.is_correlation & (own == 1)
        return replace(bare, floors=np.where(is_rho, 1, np.exp(bare.features(typical[None])[0])))

    def features(self, theta: Floats) -> Floats:
        """(n, d) -> (n, d)."""
        powers = _powers(theta)
        variances, alphas = powers[:, self.swings[:, 0]], expit(theta[:, self.swings[:, 1]])
        pairs = zip(alphas.T, self.shares, strict=True)
        shares = np.column_stack([np.interp(alpha, _ALPHAS, share) for alpha, share in pairs])
        return self.scales * np.log(self.floors + self.own * powers + variances * shares)

    def log_prior(self, theta: Floats) -> Floats:
        (shape, scale, rate), powers = self.priors.T, _powers(theta)
        of_variances = -shape * theta - scale / powers - rate * powers
        return np.where(np.isnan(shape), 2 * log_expit(theta) - theta, of_variances).sum(axis=1)

    def log_density(self, theta: Floats) -> Floats:
        return self.log_prior(theta) + _nearness(self.features(theta), self.points) @ self.weights

    def explored(self, theta: Floats, rng: np.random.Generator, power: float = 1.0) -> Floats:
        """Moves (n, d) `theta` toward draws of the posterior with its likelihood to this `power`.

        It steps in standard deviations, where a variance of zero is not far away. Each step is the
        difference of two of the points, as in differential evolution.
        """
        is_variance = ~np.isnan(self.priors[:, 0])

        def theta_at(places: Floats) -> Floats:
            return np.where(is_variance, 2 * np.log(np.abs(places)), places)

        def log_density(theta: Floats) -> Floats:
            nearness = _nearness(self.features(theta), self.points)
            prior = self.log_prior(theta) - theta @ is_variance / 2
            known = nearness.max(axis=1) > _LEAST_NEARNESS
            return np.where(known, prior + power * (nearness @ self.weights), -np.inf)

        places, here = np.where(is_variance, np.exp(theta / 2), theta), log_density(theta)
        for _ in range(_WALK_STEPS):
            stride = rng.permutation(places) - rng.permutation(places)
            other = places + _STRIDE * stride * (rng.random(stride.shape) < 0.5)
            there = log_density(theta_at(other))
            there[(other[:, is_variance] <= 0).any(axis=1)] = -np.inf
            taken = there > here - rng.exponential(size=len(here))
            places[taken], here[taken] = other[taken], there[taken]
        return theta_at(places)

    def trained(self, theta: Floats, log_density: Floats, depths: Floats) -> Self:
        """A point counts the less, the greater its depth. The first training sets the scales."""
        values = log_density - self.log_prior(theta)
        values -= np.median(values)
        doubts, points, tuned = 1 + 10 * depths**2, self.features(theta), self
        if not len(self.points):
            spreads = points.std(axis=0)
            *scales, nugget = _likeliest_scales_and_nugget(points / spreads, values, doubts)
            tuned = replace(self, scales=scales / spreads, nugget=nugget)
            points *= tuned.scales
        covariance = _nearness(points, points) + np.diag(tuned.nugget * doubts / _AMPLITUDE)
        return replace(tuned, points=points, weights=cho_solve(cho_factor(covariance), values))

    def compile(self) -> Any:
        arrays = self.priors, self.floors, self.own, self.swings, self.shares, self.scales
        return kernels().Emulator(*(a.tolist() for a in (*arrays, self.points.T, self.weights)))


def _swing_shares(term: Term, times: Floats) -> Floats:
    """The variance of a unit AR(1) along a slow cosine, a fast one, and the term's shapes."""
    periods = len(times)
    slow = min(len(term.shapes), periods - 2)
    halves = np.pi * (np.arange(periods) + 0.5) / periods
    cosines = (np.cos(waves * halves) for waves in (slow, max(periods // 2, slow + 1)))
    curves = np.array([*cosines, *(curve for curve, _ in term.shapes)])
    curves /= np.sum(curves**2, axis=1, keepdims=True)
    correlations = (term.alpha_limit * _ALPHAS[:, None, None]) ** np.abs(times[:, None] - times)
    return np.einsum("ks,ast,kt->ka", curves, correlations, curves).clip(0)


def _powers(theta: Floats) -> Floats:
    return np.exp(theta.clip(-_FARTHEST, _FARTHEST))


def _nearness(one: Floats, other: Floats) -> Floats:
    return np.exp(-cdist(one, other, "sqeuclidean") / 2)


def _likeliest_scales_and_nugget(points: Floats, values: Floats, doubts: Floats) -> Floats:
    squares = (points[:, None] - points) ** 2

    def loss_and_slope(logs: Floats) -> tuple[float, Floats]:
        squared_scales, errors = np.exp(2 * logs[:-1]), np.exp(logs[-1]) * doubts
        covariance = _AMPLITUDE * np.exp(-(squares @ squared_scales) / 2)
        factor = cho_factor(covariance + np.diag(errors))
        inverse = cho_solve(factor, np.eye(len(values)))
        pull = inverse @ values
        loss = np.log(np.diag(factor[0])).sum() + values @ pull / 2
        misfit = np.outer(pull, pull) - inverse
        along_scales = np.tensordot(misfit * covariance, squares) * squared_scales
        slope = np.append(along_scales, -np.diag(misfit) @ errors) / 2
        return loss / len(values), slope / len(values)

    start, *bounds = np.log([*[_SCALE] * points.shape[1], _NUGGET]).T
    options = {"maxiter": _SEARCH_STEPS}
    found = minimize(loss_and_slope, start, jac=True, bounds=np.transpose(bounds), options=options)
    return np.exp(found.x)
