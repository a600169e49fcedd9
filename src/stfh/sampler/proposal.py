"""The proposal for theta, fitted to all chains together."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.backend import kernels
from stfh.sampler.margins import SCORES, fitted_margins, from_scores, to_scores

_DEGREES = 16.0
_WALK_SHARE = 0.1
_LEAST_ACCEPTANCE = 0.2
_MOST_RELAXATION = 0.85
# The last of three or more moves keeps this share, to creep out of corners that the t misses.
_LOCAL_SHARE = 0.88


@dataclass(frozen=True, eq=False)
class Proposal:
    """A multivariate t for the normal scores of theta's entries, given a sweep's tilts.

    A tilt is the log density at one of `probes` less that at the first. It tells in which
    direction this sweep's z and latent variances pull theta.

    Attributes:
        margins: (d, len(SCORES)) each entry of theta at each of SCORES.
        probes: (k + 1, d) fixed thetas.
        mean, covariance: of the d scores and the k tilts together.
        step: 1 draws from the t independently, and less stays nearer the last point.
    """

    margins: Floats
    probes: Floats
    mean: Floats
    covariance: Floats
    step: float = 1.0

    @classmethod
    def normal(cls, mean: Floats, covariance: Floats) -> Self:
        sd = np.sqrt(np.diag(covariance))
        margins = mean[:, None] + sd[:, None] * SCORES
        return cls(margins, mean[None], np.zeros(len(mean)), covariance / np.outer(sd, sd))

    @property
    def tilts(self) -> int:
        return len(self.probes) - 1

    def draw(self, rng: np.random.Generator, count: int, dispersion: float = 1.0) -> Floats:
        """(count, d + k): theta and tilts."""
        noise = (dispersion * rng.standard_normal((count, len(self.mean)))).clip(-3, 3)
        joint, size = self.mean + noise @ np.linalg.cholesky(self.covariance).T, len(self.margins)
        joint[:, :size] = from_scores(joint[:, :size], self.margins)
        return joint

    def refitted(self, draws: Floats, acceptance: float) -> Self:
        """Fitted to `draws` of theta and tilts, and to some of its own so as never to collapse."""
        own = self.draw(np.random.default_rng(len(draws)), 10 * len(self.mean))
        joint, size = np.concatenate([draws, own]), len(self.margins)
        margins = fitted_margins(joint[:, :size], self.margins)
        joint[:, :size] = to_scores(joint[:, :size], margins)
        step = self.step * np.clip(acceptance / _LEAST_ACCEPTANCE, 0.6, 1.5)
        return replace(
            self,
            margins=margins,
            mean=joint.mean(axis=0),
            covariance=np.atleast_2d(np.cov(joint.T)),
            step=float(np.clip(step, 0.1, 1.0)),
        )

    def compile(self, moves: int) -> Any:
        size = len(self.margins)
        whole, shared = self.covariance[:size, :size], self.covariance[size:, :size]
        gain = np.linalg.solve(self.covariance[size:, size:], shared).T
        # Along these axes the scores are uncorrelated both overall and given the tilts.
        lower = np.linalg.cholesky(whole - gain @ shared)
        widening, axes = np.linalg.eigh(np.linalg.solve(lower, np.linalg.solve(lower, whole).T))
        root = lower @ axes
        # The tilts lean towards the last theta. Overshooting their centre undoes that, so the first
        # move does, and the later ones stay near where it went.
        relaxation = np.clip(widening - 1, 0, _MOST_RELAXATION)
        kept = np.tile(np.maximum(relaxation, np.sqrt(1 - self.step**2)), (moves, 1))
        kept[:1] *= np.where(kept[:1] == relaxation, -1, 1)
        if moves >= 3:
            kept[-1] = np.maximum(kept[-1], _LOCAL_SHARE)
        centre = self.mean[:size] - gain @ self.mean[size:]
        arrays = SCORES, self.margins, self.probes, centre, gain, root, np.linalg.inv(root), kept
        lists = (array.tolist() for array in arrays)
        return kernels().Proposal(*lists, _DEGREES, _WALK_SHARE, 2 / np.sqrt(size))
