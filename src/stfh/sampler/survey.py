"""Looks around the mode, for a first proposal that is already close to the best one."""

import numpy as np
from scipy.special import logsumexp

from stfh.arrays import Floats
from stfh.sampler.emulator import Emulator
from stfh.sampler.margins import from_scores
from stfh.sampler.mode import Draw, Mode, Site
from stfh.sampler.proposal import PSEUDO_DRAWS, Proposal
from stfh.sampler.shape import fitted_shape

_TYPICAL_SHARE = 0.25
# A probe costs as much as a move. It pays where z and the latent variances hold the first of these
# shares of the information, and the one that all probes share if those add up to the second.
_LEAST_HELD, _LEAST_TOTAL_HELD = 0.18, 0.35
_MOST_HELD = 0.7
_PROBE_DISTANCE = 1.5  # in standard deviations
# These many points walk on the emulator. In the rounds that train it, the likelihood is flattened.
_WALKERS, _ROUNDS, _SEARCH_POWER = 400, 2, 0.6
# A log density counts less from this far below the median, and not at all this much further down.
_USUAL_DEPTH, _DEEPEST = 2.0, 8.0
_SWEEPS_APART = 3
_START_DISPERSION = 1.5
_START_DEPTH = 5.0  # of the log density below the mode's, for each entry of theta


def measure_pulls(site: Site, mode: Mode, least: int) -> Floats:
    """(draw, entry) how much more the density rises over each of `mode.steps` than it does now.

    It leaves `site` at a draw of z and the latent variances that pulls as the average one does.
    """
    slopes = [_slopes(site, mode) for _ in range(least)]
    while True:
        distances = np.linalg.norm(slopes - np.mean(slopes, axis=0), axis=1)
        if distances[-1] <= np.quantile(distances, _TYPICAL_SHARE) or len(slopes) == 2 * least:
            return np.array(slopes) - slopes[-1]
        slopes.append(_slopes(site, mode))


def first_proposal(
    site: Site, mode: Mode, slopes: Floats, rng: np.random.Generator, most_probes: int
) -> Proposal:
    """Takes theta's shape from where `measure_pulls` left `site`, and moves it by its `slopes`."""
    shape = fitted_shape(site.log_density, mode, rng)

    # In whitened scores, theta is standard normal around a draw's pull.
    origin, *others = shape.whitened(np.vstack([mode.theta, mode.theta + mode.steps]))
    pulls = np.linalg.lstsq(others - origin, slopes.T)[0].T
    held, axes = np.linalg.eigh(np.atleast_2d(np.cov(pulls.T)))
    held = np.clip(held, 1e-6, _MOST_HELD)
    # The pulls lean towards the theta that they were drawn at, by the share that is held.
    centre = (pulls.mean(axis=0) @ axes - held * (origin @ axes)) / (1 - held)
    pulled = centre + np.sqrt(held / (1 - held)) * rng.standard_normal((PSEUDO_DRAWS, len(held)))

    def theta_at(along_axes: Floats) -> Floats:
        scores = shape.mean + along_axes @ axes.T @ np.linalg.cholesky(shape.covariance).T
        return from_scores(scores, shape.margins)

    probed = (held > _LEAST_HELD) & (np.arange(len(held))[::-1] < most_probes)
    probed &= held[probed].sum() > _LEAST_TOTAL_HELD
    offsets = np.vstack([np.zeros(len(held)), _PROBE_DISTANCE * np.eye(len(held))[probed]])
    probes = theta_at(centre + offsets)
    values = np.array([site.log_density(point) for point in probes])
    if not np.isfinite(values).all():
        offsets, probes, values = offsets[:1], probes[:1], np.zeros(1)
    tilts = values[1:] - values[0] + pulled @ offsets[1:].T
    draws = np.hstack([theta_at(pulled + rng.standard_normal(pulled.shape)), tilts])
    return Proposal(shape.margins, probes, shape.mean, shape.covariance).fitted(draws)


def train_emulator(
    site: Site, mode: Mode, rng: np.random.Generator, count: int, draws: int
) -> tuple[Emulator | None, Proposal]:
    """On the points of a first fit, and on `count` more from where it then expects the posterior.

    That finds the far ends of a ridge, so the proposal is refitted to it. The density is averaged
    over `draws` of z and the latent variances. If most points have none, there is no emulator.
    """
    proposal = fitted_shape(site.log_density, mode, rng)
    theta, values = map(np.array, zip(*site.evaluated, strict=True))
    held, by_draw = [site.last_draw], [values - site.log_density(mode.theta)]

    def rises(draw: Draw, points: Floats) -> Floats:
        site.repeat(draw)
        here, *there = (site.log_density(point) for point in (mode.theta, *points))
        return np.array(there) - here

    for _ in range(draws - 1):
        site.renew(mode.theta, _SWEEPS_APART)
        site.draw(mode.theta)
        held.append(site.last_draw)
        by_draw.append(rises(site.last_draw, theta))
    values = logsumexp(by_draw, axis=0)
    emulator = Emulator.untrained(proposal.margins, site.problem.priors)
    walkers = proposal.draw(rng, _WALKERS)
    for remaining in reversed(range(_ROUNDS + 1)):
        if np.isfinite(values).mean() <= 0.5:
            return None, proposal
        depths = np.maximum(np.median(values) - values - _USUAL_DEPTH, 0)
        emulator = emulator.trained(*(each[depths < _DEEPEST] for each in (theta, values, depths)))
        walkers = emulator.explored(walkers, rng, _SEARCH_POWER if remaining else 1.0)
        if remaining:
            theta = np.vstack([theta, fresh := walkers[: count // _ROUNDS]])
            values = np.append(values, logsumexp([rises(draw, fresh) for draw in held], axis=0))
    points = np.vstack([walkers, proposal.draw(rng, _WALKERS // 3)])
    return emulator, proposal.fitted(points, keep_tails=True)


def scattered_start(site: Site, mode: Mode, proposal: Proposal, rng: np.random.Generator) -> Floats:
    """Drawn more widely than the proposal, and then drawn in until the posterior can reach it."""
    size = len(mode.theta)
    offset = proposal.draw(rng, 1, _START_DISPERSION)[0, :size] - mode.theta
    floor = site.log_density(mode.theta) - _START_DEPTH * size
    starts = (mode.theta + share * offset for share in 0.7 ** np.arange(20))
    return next((start for start in starts if site.log_density(start) > floor), mode.theta)


def _slopes(site: Site, mode: Mode) -> Floats:
    """The rise of the density over each step, with z and the latent variances drawn anew."""
    site.renew(mode.theta)
    site.draw(mode.theta)
    here, *there = (site.log_density(each) for each in (mode.theta, *mode.theta + mode.steps))
    return np.nan_to_num(np.array(there) - here, posinf=0, neginf=0)
