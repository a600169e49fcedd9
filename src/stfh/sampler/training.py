"""Chooses the points at which an emulator learns theta's density."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from stfh.arrays import Floats
from stfh.sampler.emulator import Emulator
from stfh.sampler.mode import Mode, Site
from stfh.sampler.proposal import Proposal
from stfh.sampler.shape import fitted_shape

# These many points walk on the emulator. In the rounds that train it, the likelihood is flattened.
_WALKERS, _ROUNDS, _SEARCH_POWER = 400, 2, 0.6
# A log density counts less from this far below the median, and not at all this much further down.
_USUAL_DEPTH, _DEEPEST = 2.0, 8.0
_SETTLING_SWEEPS = 2  # before a draw of z and the scales at another theta


@dataclass(frozen=True)
class Emulation:
    """How much is spent on an emulator.

    Attributes:
        points: at which it is trained on one draw of z and the scales, besides a first fit's.
        draws: more of those, whose average it then follows.
        compared: the points at which they are compared with the first.
        steps: that a proposal takes on it.
    """

    points: int
    draws: int
    compared: int
    steps: int


def train_emulator(
    site: Site, mode: Mode, emulation: Emulation, rng: np.random.Generator
) -> tuple[Emulator | None, Proposal]:
    """On the points of a first fit, and on more from where it then expects the posterior.

    That finds the far ends of a ridge, so the proposal is refitted to it. If most points have no
    density, there is no emulator.
    """
    site.renew(mode.theta)
    site.draw(mode.theta)
    proposal, theta, values = _first_fit(site, mode, rng)
    if np.isfinite(values).mean() <= 0.5:
        return None, proposal
    emulator = Emulator.untrained(site.problem, mode.theta, emulation.steps)
    emulator, walkers = _trained(emulator, theta, values), proposal.draw(rng, _WALKERS)
    for _ in range(_ROUNDS):
        walkers = emulator.explored(walkers, rng, _SEARCH_POWER)
        fresh = walkers[: emulation.points // _ROUNDS]
        theta, values = np.vstack([theta, fresh]), np.append(values, _log_densities(site, fresh))
        emulator = _trained(emulator, theta, values)
    walkers = emulator.explored(walkers, rng)
    emulator = _averaged(emulator, site, walkers[: emulation.compared], emulation.draws)
    points = np.vstack([walkers, proposal.draw(rng, _WALKERS // 3)])
    return emulator, proposal.fitted(points, keep_tails=True)


def _first_fit(site: Site, mode: Mode, rng: np.random.Generator) -> tuple[Proposal, Floats, Floats]:
    """A proposal, with the thetas that it was fitted to and their log densities."""
    points, values = [], []

    def recorded(theta: Floats) -> float:
        points.append(theta)
        values.append(site.log_density(theta))
        return values[-1]

    return fitted_shape(recorded, mode, rng), np.array(points), np.array(values)


def _averaged(emulator: Emulator, site: Site, points: Floats, draws: int) -> Emulator:
    """Shifted from the site's draw to the mean density of more, which are made at some `points`.

    Those are from the posterior: draws that were all made at the mode would thin its tails.
    """
    logs = [_log_densities(site, points)]
    for theta in points[np.isfinite(logs[0])][:draws]:
        site.renew(theta, _SETTLING_SWEEPS)
        site.draw(theta)
        logs.append(_log_densities(site, points))
    known = np.isfinite(logs).all(axis=0)
    by_draw = np.array(logs)[:, known]
    # The logs lack a constant each, which gives every draw's density the same mass at the points.
    masses = logsumexp(by_draw - by_draw.mean(axis=0), axis=1, keepdims=True)
    return emulator.shifted(points[known], logsumexp(by_draw - masses, axis=0) - by_draw[0])


def _log_densities(site: Site, points: Floats) -> Floats:
    return np.array([site.log_density(point) for point in points])


def _trained(emulator: Emulator, theta: Floats, values: Floats) -> Emulator:
    depths = np.maximum(np.median(values[np.isfinite(values)]) - values - _USUAL_DEPTH, 0)
    return emulator.trained(*(each[depths < _DEEPEST] for each in (theta, values, depths)))
