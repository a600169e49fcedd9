"""Looks around the mode, for a first proposal that already has the posterior's shape."""

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.margins import fitted_margins
from stfh.sampler.mode import Density, Mode, Site
from stfh.sampler.proposal import Proposal

# An entry with a smaller standard deviation is taken as normal, and one with a larger is sliced.
_NARROW = 0.3
_SLICE_DEPTH, _SLICE_STEPS, _SLICE_DRAWS = 6.0, 10, 1000
_TILT_DRAWS = 16
# A probe costs as much as a move. It pays where a tilt, over one standard deviation, varies more
# than the first of these; the probe that all tilts share pays if together they exceed the second.
_LEAST_TILT_VARIANCE, _LEAST_TOTAL_VARIANCE = 0.3, 0.8
_MOST_EXPLAINED = 0.75


def first_proposal(site: Site, mode: Mode, *, probe: bool = True) -> Proposal:
    normal = Proposal.normal(mode.theta, mode.covariance)
    sd = 1 / np.sqrt(np.diag(np.linalg.inv(mode.curved)))
    narrow = sd < _NARROW
    tried = narrow & probe
    probes = mode.theta + np.vstack([np.zeros(len(sd)), np.diag(sd)[tried]])
    tilts = np.empty((_TILT_DRAWS if tried.any() else 1, len(probes)))
    for row in tilts:
        site.renew(mode.theta)
        site.draw(mode.theta)
        row[:] = [site.log_density(point) for point in probes]
    margins = normal.margins.copy()
    for k in np.flatnonzero(~narrow).tolist():
        sample = _slice(site.log_density, mode.theta, k, min(sd[k], 1.0))
        margins[k] = fitted_margins(sample[:, None])[0]
    return _with_probes(normal, margins, probes, tilts[:, 1:] - tilts[:, :1], tried, mode)


def _with_probes(
    normal: Proposal, margins: Floats, probes: Floats, tilts: Floats, tried: np.ndarray, mode: Mode
) -> Proposal:
    """Keeps the probes that pay. A tilt moves theta as a Newton step on that gradient would."""
    variances = tilts.var(axis=0)
    useful = np.isfinite(variances) & (variances > _LEAST_TILT_VARIANCE)
    if variances[useful].sum() <= _LEAST_TOTAL_VARIANCE:
        return Proposal(margins, probes[:1], normal.mean, normal.covariance)
    entries = np.flatnonzero(tried)[useful]
    sd = np.sqrt(np.diag(mode.covariance))
    steps = (probes[1:] - probes[0])[useful].sum(axis=1)
    gain = mode.curved[:, entries] / steps / sd[:, None]
    explained = np.minimum(variances[useful], _MOST_EXPLAINED)
    spread = np.diag(explained / (1 - explained))
    given = mode.curved / np.outer(sd, sd)
    covariance = np.block(
        [[given + gain @ spread @ gain.T, gain @ spread], [spread @ gain.T, spread]]
    )
    # Over one standard deviation, curvature alone takes a half off a tilt.
    centre = np.append(normal.mean, np.full(len(entries), -0.5))
    return Proposal(margins, probes[np.append(True, useful)], centre, covariance)


def _slice(log_density: Density, point: Floats, entry: int, step: float) -> Floats:
    """Evenly spaced quantiles of one entry, with the others held at `point`."""
    found = {0.0: log_density(point)}
    for sign in (-1, 1):
        offset = 0.0
        for growth in 1.3 ** np.arange(_SLICE_STEPS):
            offset += sign * 0.7 * step * growth
            value = log_density(point + offset * (np.arange(len(point)) == entry))
            floor = max(found.values()) - _SLICE_DEPTH
            found[offset] = max(value, floor - _SLICE_DEPTH)
            if value < floor:
                break
    offsets, values = np.array(sorted(found.items())).T
    grid = np.linspace(offsets[0], offsets[-1], 400)
    density = np.exp(np.interp(grid, offsets, values - values.max()))
    levels = (np.arange(_SLICE_DRAWS) + 0.5) / _SLICE_DRAWS
    return point[entry] + np.interp(
        levels, (np.cumsum(density) - density / 2) / density.sum(), grid
    )
