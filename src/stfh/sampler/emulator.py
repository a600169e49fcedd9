"""A Gaussian process that stands in for theta's posterior, at a hundredth of the cost or less.

Variances that can replace one another make that posterior a bent ridge, which no t law follows.
The likelihood is smooth in the standard deviations, so it is learnt there, and the prior is exact.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit, log_expit

from stfh.arrays import Floats
from stfh.sampler.problem import InverseGamma

# The process's variance, and the error allowed at a typical point, in squared log density.
_AMPLITUDE, _NUGGET = 400.0, 0.003
_FIRST_LOG_SCALE, _LOG_SCALE_BOUNDS, _SCALE_STEPS = -2.0, (-5.0, 0.0), 10
# A correlation whose logit is usually above this acts through its distance from 1.
_HIGH_LOGIT = 2.0
# A walk on it takes these steps, and stays this near to some point that it was trained on.
_WALK_STEPS, _STRIDE, _LEAST_NEARNESS = 30, 0.7, 0.9


@dataclass(frozen=True, eq=False)
class Emulator:
    """log posterior = log prior + sum over i of weights[i] exp(-|features - points[i]|² / 2).

    Attributes:
        grid: (d, G) increasing values of each entry of theta.
        features, log_priors: (d, G) at those values; linear in between.
        points: (N, d) the features at which the density was evaluated.
    """

    grid: Floats
    features: Floats
    log_priors: Floats
    points: Floats
    weights: Floats

    @classmethod
    def untrained(cls, grid: Floats, priors: list[InverseGamma | None]) -> Self:
        """The prior alone. The middle of `grid` is a typical theta."""
        features, log_priors = np.empty_like(grid), np.empty_like(grid)
        for k, (values, prior) in enumerate(zip(grid.clip(-60, 60), priors, strict=True)):
            middle = np.median(values)
            if prior is None:
                features[k] = values if middle > _HIGH_LOGIT else expit(values)
                log_priors[k] = log_expit(values) + log_expit(-values)
            else:
                features[k] = np.exp((values - middle) / 2)
                log_priors[k] = -prior.shape * values - prior.scale * np.exp(-values)
                log_priors[k] -= prior.rate * np.exp(values)
        return cls(grid, features, log_priors, np.empty((0, len(grid))), np.empty(0))

    def at(self, table: Floats, theta: Floats) -> Floats:
        """(n, d) one of the tables, at (n, d) values of theta."""
        return _read(theta, self.grid, table)

    def log_density(self, theta: Floats) -> Floats:
        nearness = _nearness(self.at(self.features, theta), self.points)
        return self.at(self.log_priors, theta).sum(axis=1) + nearness @ self.weights

    def explored(self, theta: Floats, rng: np.random.Generator, power: float = 1.0) -> Floats:
        """Moves (n, d) `theta` toward draws of the posterior with its likelihood to this `power`.

        The steps are taken in the features, where a variance of zero is not far away. Each is the
        difference of two of the points, as in differential evolution.
        """
        slopes = np.gradient(self.features, axis=1) / np.gradient(self.grid, axis=1)
        log_priors = self.log_priors - np.log(np.maximum(slopes, 1e-300))

        def log_density(features: Floats) -> Floats:
            nearness = _nearness(features, self.points)
            inside = (features > self.features[:, 0]) & (features < self.features[:, -1])
            known = inside.all(axis=1) & (nearness.max(axis=1) > _LEAST_NEARNESS)
            prior = _read(features, self.features, log_priors).sum(axis=1)
            return np.where(known, prior + power * (nearness @ self.weights), -np.inf)

        features = self.at(self.features, theta)
        here = log_density(features)
        for _ in range(_WALK_STEPS):
            stride = rng.permutation(features) - rng.permutation(features)
            other = features + _STRIDE * stride * (rng.random(stride.shape) < 0.5)
            there = log_density(other)
            taken = there > here - rng.exponential(size=len(here))
            features[taken], here[taken] = other[taken], there[taken]
        return _read(features, self.features, self.grid)

    def trained(self, theta: Floats, log_density: Floats, depths: Floats) -> Self:
        """A point counts the less, the greater its depth. The first training sets the scales."""
        values = log_density - self.at(self.log_priors, theta).sum(axis=1)
        values -= np.median(values)
        raw = self.at(self.features, theta)
        errors = np.diag(_NUGGET * (1 + 10 * depths**2))
        scales = np.ones(raw.shape[1])
        if not len(self.points):
            scales = _best_scales(raw / raw.std(axis=0), values, errors) / raw.std(axis=0)
        points = raw * scales
        weights = np.linalg.solve(_nearness(points, points) + errors / _AMPLITUDE, values)
        features = self.features * scales[:, None]
        return type(self)(self.grid, features, self.log_priors, points, weights)


def _read(values: Floats, grid: Floats, table: Floats) -> Floats:
    return np.column_stack([np.interp(*own) for own in zip(values.T, grid, table, strict=True)])


def _nearness(one: Floats, other: Floats) -> Floats:
    return np.exp(-cdist(one, other, "sqeuclidean") / 2)


def _best_scales(points: Floats, values: Floats, errors: Floats) -> Floats:
    """The inverse length scale of each feature, by maximum likelihood."""
    squares = (points[:, None] - points) ** 2

    def loss_and_slope(log_scales: Floats) -> tuple[float, Floats]:
        squared_scales = np.exp(2 * log_scales)
        covariance = _AMPLITUDE * np.exp(-(squares @ squared_scales) / 2)
        factor = cho_factor(covariance + errors)
        inverse = cho_solve(factor, np.eye(len(values)))
        pull = inverse @ values
        loss = np.log(np.diag(factor[0])).sum() + values @ pull / 2
        slope = np.tensordot((np.outer(pull, pull) - inverse) * covariance, squares)
        return loss / len(values), slope * squared_scales / 2 / len(values)

    size = points.shape[1]
    start, bounds = np.full(size, _FIRST_LOG_SCALE), [_LOG_SCALE_BOUNDS] * size
    found = minimize(
        loss_and_slope, start, jac=True, bounds=bounds, options={"maxiter": _SCALE_STEPS}
    )
    return np.exp(found.x)
