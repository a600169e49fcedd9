"""Fits the proposal's family to a density of theta that can be evaluated without noise."""

import numpy as np
from scipy.special import softmax

from stfh.arrays import Floats
from stfh.sampler.margins import fitted_margins
from stfh.sampler.mode import Density, Mode
from stfh.sampler.proposal import PSEUDO_DRAWS, Proposal

# An entry with a smaller standard deviation starts as normal, and one with a larger is sliced.
_NARROW = 0.3
_SLICE_DEPTH, _SLICE_STEPS, _SLICE_DRAWS = 6.0, 10, 1000
_ROUNDS = 3
_POINTS_PER_COEFFICIENT = 0.8  # in each round
# Misfits count less beyond the first of these, and are cut off at the second.
_USUAL_MISFIT, _WORST_MISFIT = 1.5, 8.0
_RIDGE = 0.3
_DISPERSION = 1.2


def fitted_shape(log_density: Density, mode: Mode, rng: np.random.Generator) -> Proposal:
    """Each round regresses the misfit at the points so far, and reweights draws to remove it."""
    shape = _sliced(log_density, mode)
    size = len(mode.theta)
    count = round(_POINTS_PER_COEFFICIENT * _polynomials(np.zeros((1, size))).size) + 4
    points, values = np.empty((0, size)), np.empty(0)
    for _ in range(_ROUNDS):
        fresh = shape.draw(rng, count)
        points = np.concatenate([points, fresh])
        values = np.append(values, [log_density(point) for point in fresh])
        if np.isfinite(values).mean() > 0.5:
            shape = _corrected(shape, points, values, rng)
    return shape


def _corrected(
    shape: Proposal, points: Floats, values: Floats, rng: np.random.Generator
) -> Proposal:
    misfits = values - shape.log_density(points)
    misfits = np.clip(misfits - np.median(misfits), -_WORST_MISFIT, _WORST_MISFIT)
    weights = 1 / (1 + (np.minimum(misfits, 0) / _USUAL_MISFIT) ** 2)
    basis = _polynomials(shape.whitened(points), shape.scores(points))
    normal = (basis.T * weights) @ basis + _RIDGE * np.eye(basis.shape[1])
    coefficients = np.linalg.solve(normal, basis.T @ (weights * misfits))

    draws = shape.draw(rng, 2 * PSEUDO_DRAWS, _DISPERSION)
    white = shape.whitened(draws)
    # A polynomial is not believed beyond the best fit that was seen.
    gains = np.minimum(_polynomials(white, shape.scores(draws)) @ coefficients, misfits.max())
    chances = softmax(gains - (1 - _DISPERSION**-2) * np.sum(white**2, axis=1) / 2)
    chances = np.minimum(chances, 20 / len(chances))
    levels = (np.arange(PSEUDO_DRAWS) + 0.5) / PSEUDO_DRAWS
    return shape.fitted(draws[np.searchsorted(np.cumsum(chances), levels * chances.sum())])


def _polynomials(white: Floats, scores: Floats | None = None) -> Floats:
    """A full quadratic, and the skewness and kurtosis of each entry."""
    own = white if scores is None else scores
    first, second = np.triu_indices(white.shape[1])
    pairs = white[:, first] * white[:, second] - (first == second)
    higher = (own**3 - 3 * own) / 4, (own**4 - 6 * own**2 + 3) / 12
    return np.column_stack([np.ones(len(white)), white, pairs, *higher])


def _sliced(log_density: Density, mode: Mode) -> Proposal:
    normal = Proposal.normal(mode.theta, mode.curved)
    margins = normal.margins.copy()
    for k in np.flatnonzero(mode.given_others >= _NARROW).tolist():
        sample = _slice(log_density, mode.theta, k, min(mode.given_others[k], 1.0))
        margins[k] = fitted_margins(sample[:, None])[0]
    return Proposal(margins, normal.probes, normal.mean, normal.covariance)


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
