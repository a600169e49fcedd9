"""The proposal for theta, fitted to all chains together."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.backend import kernels
from stfh.sampler.emulator import Emulator
from stfh.sampler.margins import SCORES, fitted_margins, from_scores, log_slopes, to_scores

PSEUDO_DRAWS = 4000  # enough to stand for a proposal when it is refitted
# A proposal that is accepted this often is worth this many of a chain's draws.
_GOOD_ACCEPTANCE, _TRUSTED_DRAWS = 0.5, 500
_DEGREES = 24.0
_WALK_SHARE = 0.06
_LEAST_ACCEPTANCE = 0.2
_MOST_RELAXATION = 0.9
_HELD_SHARE = 0.99  # of the directions that a move leaves to the others
# The last of three or more moves keeps this share, to creep out of corners that the t misses.
_LOCAL_SHARE = 0.88
_LEAST_EXCESS, _MOST_EXCESS = -1.5, 4.0  # of an emulator's log density over the t's
_NEARBY_SHARE = 0.85  # of the scores, that half of the steps on an emulator keep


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
        noise = (dispersion * rng.standard_normal((count, len(self.mean)))).clip(-4, 4)
        joint, size = self.mean + noise @ np.linalg.cholesky(self.covariance).T, len(self.margins)
        joint[:, :size] = from_scores(joint[:, :size], self.margins)
        return joint

    def scores(self, theta: Floats) -> Floats:
        return to_scores(theta, self.margins)

    def whitened(self, theta: Floats) -> Floats:
        """(n, d), standard normal under the normal law of the scores."""
        size = len(self.margins)
        root = np.linalg.cholesky(self.covariance[:size, :size])
        return np.linalg.solve(root, (self.scores(theta) - self.mean[:size]).T).T

    def log_density(self, theta: Floats) -> Floats:
        """Under that law, up to a constant."""
        return -np.sum(self.whitened(theta) ** 2, axis=1) / 2 - log_slopes(theta, self.margins)

    def fitted(self, draws: Floats, *, keep_tails: bool = False) -> Self:
        """To `draws` of theta and tilts alone."""
        size = len(self.margins)
        margins = fitted_margins(draws[:, :size], self.margins if keep_tails else None)
        joint = np.hstack([to_scores(draws[:, :size], margins), draws[:, size:]])
        covariance = np.atleast_2d(np.cov(joint.T))
        return replace(self, margins=margins, mean=joint.mean(axis=0), covariance=covariance)

    def refitted(self, draws: Floats, acceptance: float) -> Self:
        """To a chain's `draws`, and to its own: the more of those, the better it has done."""
        draws = draws[~np.isnan(draws).any(axis=1)]
        trusted = 10 * len(self.mean) + _TRUSTED_DRAWS * min(acceptance / _GOOD_ACCEPTANCE, 1) ** 3
        repeats = max(round(PSEUDO_DRAWS / (len(draws) + trusted)), 1)
        own = self.draw(np.random.default_rng(len(draws)), round(repeats * trusted))
        fitted = self.fitted(np.concatenate([*[draws] * repeats, own]), keep_tails=True)
        step = self.step * np.clip(acceptance / _LEAST_ACCEPTANCE, 0.6, 1.5)
        return replace(fitted, step=float(np.clip(step, 0.1, 1.0)))

    def compile(
        self, moves: int, sweep_share: float = 1.0, emulator: Emulator | None = None
    ) -> Any:
        size = len(self.margins)
        whole, shared = self.covariance[:size, :size], self.covariance[size:, :size]
        gain = np.linalg.solve(self.covariance[size:, size:], shared).T
        # Along these axes the scores are uncorrelated both overall and given the tilts.
        lower = np.linalg.cholesky(whole - gain @ shared)
        widening, axes = np.linalg.eigh(np.linalg.solve(lower, np.linalg.solve(lower, whole).T))
        root = lower @ axes
        kept = self._kept_shares(widening, moves, creep=not emulator)
        centre = self.mean[:size] - gain @ self.mean[size:]
        arrays = SCORES, self.margins, self.probes, centre, gain, root, np.linalg.inv(root), kept
        lists = (array.tolist() for array in arrays)
        compiled = kernels().Proposal(*lists, _DEGREES, _WALK_SHARE, 2 / np.sqrt(size), sweep_share)
        if emulator:
            compiled.guide = self._guide(emulator)
        return compiled

    def _guide(self, emulator: Emulator) -> Any:
        theta = self.draw(np.random.default_rng(0), 200)
        size, squares = len(self.margins), np.sum(self.whitened(theta) ** 2, axis=1)
        log_t = -(_DEGREES + size) / 2 * np.log1p(squares / _DEGREES)
        excess = emulator.at(theta).log_density + log_slopes(theta, self.margins) - log_t
        bounded = np.median(excess), _LEAST_EXCESS, _MOST_EXCESS
        return kernels().Guide(emulator.compiled, *bounded, int(emulator.steps), _NEARBY_SHARE)

    def _kept_shares(self, widening: Floats, moves: int, *, creep: bool) -> Floats:
        """(moves, d). The tilts lean towards the last theta, along the axes that they widen.

        Overshooting their centre undoes that. The first move does so, and the later ones renew the
        other axes; apart, each is accepted more often.
        """
        probed = np.arange(len(widening)) >= len(widening) - self.tilts
        kept = np.full((moves, len(widening)), np.sqrt(1 - self.step**2))
        if self.tilts and moves > 1 and not probed.all():
            kept[:1] = _HELD_SHARE
        kept[:, probed] = _HELD_SHARE
        kept[:1, probed] = -np.clip(2 * (widening - 1), 0, _MOST_RELAXATION)[probed]
        if creep and moves >= 3 + bool(self.tilts):
            kept[-1] = np.maximum(kept[-1], _LOCAL_SHARE)
        return kept
