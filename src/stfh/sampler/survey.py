"""Looks around the mode, for a first proposal that is already close to the best one."""

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.margins import from_scores
from stfh.sampler.mode import Draw, Mode, Site
from stfh.sampler.proposal import PSEUDO_DRAWS, Proposal
from stfh.sampler.shape import fitted_shape

# A probe costs as much as a move. It pays where z and the latent variances hold the first of these
# shares of the information, and the one that all probes share if those add up to the second.
_LEAST_HELD, _LEAST_TOTAL_HELD = 0.18, 0.35
_MOST_HELD = 0.7
_PROBE_DISTANCE = 1.5  # in standard deviations
_START_DISPERSION = 1.5
_START_DEPTH = 5.0  # of the log density below the mode's, for each entry of theta


def measure_pulls(site: Site, mode: Mode, count: int) -> tuple[Draw, Floats]:
    """Of `count` draws of z and the latent variances, the one that pulls most like their average.

    Also (draw, entry) how much more the density rises over each of `mode.steps` than with that one.
    """
    draws, rises = [], []
    for _ in range(count):
        draws.append(site.held_draw(mode.theta))
        here, *there = (site.log_density(each) for each in (mode.theta, *mode.theta + mode.steps))
        rises.append(np.array(there) - here)
    slopes = np.nan_to_num(rises, posinf=0, neginf=0)
    typical = np.argmin(np.linalg.norm(slopes - slopes.mean(axis=0), axis=1))
    return draws[typical], slopes - slopes[typical]


def first_proposal(
    site: Site, mode: Mode, draws: int, rng: np.random.Generator, most_probes: int
) -> Proposal:
    """Takes theta's shape with a typical draw held, and moves it by the pulls of other `draws`."""
    typical, slopes = measure_pulls(site, mode, draws)
    site.repeat(typical)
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
    joint = np.hstack([theta_at(pulled + rng.standard_normal(pulled.shape)), tilts])
    return Proposal(shape.margins, probes, shape.mean, shape.covariance).fitted(joint)


def scattered_start(site: Site, mode: Mode, proposal: Proposal, rng: np.random.Generator) -> Floats:
    """Drawn more widely than the proposal, and then drawn in until the posterior can reach it."""
    size = len(mode.theta)
    offset = proposal.draw(rng, 1, _START_DISPERSION)[0, :size] - mode.theta
    floor = site.log_density(mode.theta) - _START_DEPTH * size
    starts = (mode.theta + share * offset for share in 0.7 ** np.arange(20))
    return next((start for start in starts if site.log_density(start) > floor), mode.theta)
