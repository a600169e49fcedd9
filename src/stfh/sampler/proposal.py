"""The proposal for theta, fitted during warm-up to all chains together."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.backend import kernels

_DEGREES = 20.0
# Given z and the sampling variances, theta varies less than it does overall.
_NARROWING = 0.9
_WALK_SHARE = 0.1
_LEAST_ACCEPTANCE = 0.3


@dataclass(frozen=True, eq=False)
class Proposal:
    """A multivariate t on the sampler's scale. A `step` of 1 draws from it independently."""

    centre: Floats
    covariance: Floats
    step: float = 1.0

    @classmethod
    def from_sample(cls, theta: Floats) -> Self:
        return cls(theta.mean(axis=0), np.atleast_2d(np.cov(theta.T)))

    def refitted(self, theta: Floats, acceptance: float) -> Self:
        """Blends in the draws `theta` (n, d). Few draws, or stuck ones, cannot collapse it."""
        weight = len(theta) / (len(theta) + 10 * len(self.centre))
        centre = self.centre + weight * (theta.mean(axis=0) - self.centre)
        spread = (theta - centre).T @ (theta - centre) / len(theta)
        covariance = self.covariance + min(weight, 0.9) * (spread - self.covariance)
        step = self.step * np.clip(acceptance / _LEAST_ACCEPTANCE, 0.6, 1.5)
        return type(self)(centre, covariance, float(np.clip(step, 0.1, 1.0)))

    def compile(self, moves: int) -> Any:
        root = (_NARROWING * np.linalg.cholesky(self.covariance)).ravel().tolist()
        walk_step = 2 / np.sqrt(len(self.centre))
        return kernels().Proposal(
            self.centre.tolist(), root, _DEGREES, self.step, _WALK_SHARE, walk_step, moves
        )
