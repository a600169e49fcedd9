"""Chooses the points at which an emulator learns theta's density."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from stfh.arrays import Floats
from stfh.sampler.emulator import Emulator
from stfh.sampler.mode import Draw, Mode, Site
from stfh.sampler.proposal import Proposal
from stfh.sampler.shape import fitted_shape
from stfh.sampler.survey import measure_pulls

_PULLS = 6  # from which a typical draw is picked
# These many points walk on the emulator. In the rounds that train it, the likelihood is flattened.
_WALKERS, _ROUNDS, _SEARCH_POWER = 400, 2, 0.6
# A log density counts less from this far below the median, and not at all this much further down.
_USUAL_DEPTH, _DEEPEST = 2.0, 8.0
# A far draw is made after this many sweeps, at one of the farthest of so many walkers.
_SETTLING_SWEEPS, _FAR_CANDIDATES = 3, 30


@dataclass(frozen=True)
class Emulation:
    """How much is spent on an emulator.

    Attributes:
        points: at which it is trained, besides those of a first fit.
        far_draws: of z and the scales, far from the mode, that are averaged with a typical one.
        steps: that a proposal takes on it.
    """

    points: int
    far_draws: int
    steps: int


def train_emulator(
    site: Site, mode: Mode, emulation: Emulation, rng: np.random.Generator
) -> tuple[Emulator | None, Proposal]:
    """On the points of a first fit, and on more from where it then expects the posterior.

    That finds the far ends of a ridge, so the proposal is refitted to it. If most points have no
    density, there is no emulator.
    """
    typical, _ = measure_pulls(site, mode, _PULLS)
    proposal, theta, first_values = _first_fit(site, typical, mode, rng)
    if np.isfinite(first_values).mean() <= 0.5:
        return None, proposal
    emulator = _trained(Emulator.untrained(site.problem, mode.theta), theta, first_values[None])
    walkers = emulator.explored(proposal.draw(rng, _WALKERS), rng, _SEARCH_POWER)

    far = _far_draws(site, proposal, walkers, emulation.far_draws)
    values = np.vstack([*(_log_densities(site, draw, theta) for draw in far), first_values])
    for power in [*[_SEARCH_POWER] * (_ROUNDS - 1), 1.0]:
        fresh = walkers[: emulation.points // _ROUNDS]
        fresh_values = [_log_densities(site, draw, fresh) for draw in (*far, typical)]
        theta, values = np.vstack([theta, fresh]), np.hstack([values, fresh_values])
        emulator = _trained(emulator, theta, values)
        walkers = emulator.explored(walkers, rng, power)
    points = np.vstack([walkers, proposal.draw(rng, _WALKERS // 3)])
    return emulator, proposal.fitted(points, keep_tails=True)


def _first_fit(
    site: Site, draw: Draw, mode: Mode, rng: np.random.Generator
) -> tuple[Proposal, Floats, Floats]:
    """A proposal, with the thetas that it was fitted to and their log densities."""
    points, values = [], []

    def recorded(theta: Floats) -> float:
        points.append(theta)
        values.append(site.log_density(theta))
        return values[-1]

    site.repeat(draw)
    return fitted_shape(recorded, mode, rng), np.array(points), np.array(values)


def _far_draws(site: Site, proposal: Proposal, walkers: Floats, count: int) -> list[Draw]:
    """Scales that were all drawn at the mode would make the tails look thinner than they are."""
    candidates = walkers[-_FAR_CANDIDATES:]
    farthest = np.argsort(-np.sum(proposal.whitened(candidates) ** 2, axis=1))[:count]
    return [site.held_draw(theta, _SETTLING_SWEEPS) for theta in candidates[farthest]]


def _log_densities(site: Site, draw: Draw, points: Floats) -> Floats:
    site.repeat(draw)
    return np.array([site.log_density(point) for point in points])


def _trained(emulator: Emulator, theta: Floats, by_draw: Floats) -> Emulator:
    """On the mean density of the draws, whose (draw, point) logs differ by unknown constants."""
    known = np.isfinite(by_draw).all(axis=0)
    theta, by_draw = theta[known], by_draw[:, known]
    values = logsumexp(by_draw - np.median(by_draw - by_draw[0], axis=1, keepdims=True), axis=0)
    depths = np.maximum(np.median(values) - values - _USUAL_DEPTH, 0)
    return emulator.trained(*(each[depths < _DEEPEST] for each in (theta, values, depths)))
