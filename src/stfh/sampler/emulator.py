"""A Gaussian process that stands in for theta's posterior, at a hundredth of the cost or less.

Variances that can replace one another make that posterior a bent ridge, which no t law follows.
The data tell only of their sums, so the likelihood is learnt as a function of those, in which it
is nearly quadratic. The prior is exact.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from stfh.arrays import Floats, Ints
from stfh.sampler.backend import kernels
from stfh.sampler.problem import Problem, Term

# The process's variance, in squared log density.
_AMPLITUDE = 3000.0
_SHIFT_NUGGET = 3e-3  # the error variance of a shift, as a share of the shifts' own process's
# The first guess and the bounds of each feature's inverse length scale, and of the error variance.
_SCALE, _NUGGET = (0.14, 0.007, 1.0), (0.003, 0.001, 0.3)
_SEARCH_STEPS = 10
_ALPHAS = np.linspace(0, 1, 129)  # as shares of a term's limit
# A walk on it takes these steps, and stays this near to some point that it was trained on.
_WALK_STEPS, _STRIDE, _WIDEST_GAP = 30, 0.7, 0.21


class Emulated(NamedTuple):
    """One row for each theta. `gap` is the squared distance to the nearest of the points."""

    log_prior: Floats
    log_likelihood: Floats
    gap: Floats
    features: Floats

    @property
    def log_density(self) -> Floats:
        return self.log_prior + self.log_likelihood


@dataclass(frozen=True, eq=False)
class Emulator:
    """log posterior = log prior + sum over i of weights[i] exp(-|features - points[i]|² / 2).

    A feature is its scale times the log of
    floor + (own + a term's variance times share(its alpha)) / (1 - its rho),
    where own is a variance or one less a correlation. For a temporal term, the sum is its whole
    variance along one curve in time. Over 1 - rho, it is that of the map's mean.

    Attributes:
        priors: (d, 3) each variance's shape, scale and rate; NaN for a correlation.
        entries: (f, 4) of theta that are own, the variance, alpha and rho; -1 leaves one out.
        shares: (f, len(_ALPHAS)) linear in between.
        points: (N, f) the features at which the density was evaluated.
        steps: that a proposal takes on it.
        nugget: the error variance of the values at the points.
    """

    priors: Floats
    entries: Ints
    floors: Floats
    shares: Floats
    scales: Floats
    points: Floats
    weights: Floats
    steps: int
    nugget: float = _NUGGET[0]

    @classmethod
    def untrained(cls, problem: Problem, typical: Floats, steps: int) -> Self:
        """The prior alone. A floor is the feature's `typical` value: far less is like none."""
        priors = [(p.shape, p.scale, p.rate) if p else (np.nan,) * 3 for p in problem.priors]
        entries, shares = map(np.array, zip(*_features(problem), strict=True))
        size = len(entries)
        untrained = np.ones(size), np.empty((0, size)), np.empty(0), steps
        bare = cls(np.array(priors), entries, np.zeros(size), shares, *untrained)
        return replace(bare, floors=np.exp(bare.at(typical[None]).features[0]))

    def at(self, theta: Floats) -> Emulated:
        """Of (n, d) `theta`."""
        found = np.empty((len(theta), 3 + len(self.entries)))
        self.compiled.evaluate(theta, found)
        return Emulated(found[:, 0], found[:, 1], found[:, 2], found[:, 3:])

    def explored(self, theta: Floats, rng: np.random.Generator, power: float = 1.0) -> Floats:
        """Moves (n, d) `theta` toward draws of the posterior with its likelihood to this `power`.

        It steps in standard deviations, where a variance of zero is not far away. Each step is the
        difference of two of the points, as in differential evolution.
        """
        is_variance = ~np.isnan(self.priors[:, 0])

        def theta_at(places: Floats) -> Floats:
            return np.where(is_variance, 2 * np.log(np.abs(places)), places)

        def log_density(theta: Floats) -> Floats:
            found = self.at(theta)
            flattened = found.log_prior + power * found.log_likelihood - theta @ is_variance / 2
            return np.where(found.gap < _WIDEST_GAP, flattened, -np.inf)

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
        prior, *_, points = self.at(theta)
        values = log_density - prior
        values -= np.median(values)
        doubts, tuned = 1 + 10 * depths**2, self
        if not len(self.points):
            spreads = points.std(axis=0)
            *scales, nugget = _likeliest_scales_and_nugget(points / spreads, values, doubts)
            tuned = replace(self, scales=scales / spreads, nugget=nugget)
            points *= tuned.scales
        covariance = _nearness(points, points) + np.diag(tuned.nugget * doubts / _AMPLITUDE)
        return replace(tuned, points=points, weights=cho_solve(cho_factor(covariance), values))

    def shifted(self, theta: Floats, shifts: Floats) -> Self:
        """Plus a much flatter process, through these `shifts` of the log density."""
        points = self.at(theta).features
        covariance = _nearness(points, points) + _SHIFT_NUGGET * np.eye(len(points))
        weights = np.append(self.weights, np.linalg.solve(covariance, shifts - shifts.mean()))
        return replace(self, points=np.vstack([self.points, points]), weights=weights)

    @cached_property
    def compiled(self) -> Any:
        arrays = self.priors, self.entries, self.floors, self.shares, self.scales
        return kernels().Emulator(*(a.tolist() for a in (*arrays, self.points.T, self.weights)))


def _features(problem: Problem) -> list[tuple[tuple[int, ...], Floats]]:
    """Their entries and shares: one for each entry of theta, then two for a map's mean swings."""
    features: list[tuple[tuple[int, ...], Floats]] = [
        ((k, -1, -1, -1), np.zeros(len(_ALPHAS))) for k in range(len(problem.priors))
    ]
    for term, entries in zip(problem.terms, problem.term_entries, strict=True):
        if not term.temporal:
            continue
        variance, (alpha, *shapes) = entries[0], entries[1 + term.spatial :]
        shares = _swing_shares(term, problem.times)
        for k, share in zip((variance, alpha, *shapes), shares, strict=True):
            features[k] = (k if k in shapes else -1, variance, alpha, -1), share
        if term.spatial:
            features += [((-1, variance, alpha, entries[1]), share) for share in shares[:2]]
    return features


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
