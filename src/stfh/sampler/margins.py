"""Increasing maps from a normal score to each entry of theta, held as tables."""

import numpy as np
from scipy.special import ndtri

from stfh.arrays import Floats

SCORES = np.linspace(-8, 8, 129)
# A slope is fitted between these scores. Beyond them it grows with the square of the score, which
# makes the tails heavier than the exponential ones of a log variance or a logit.
_EDGE = 2.0
_KNOTS = 5
_TAIL_KEPT = 0.92
_LEAST_SLOPE = 0.15  # in standard deviations


def fitted_margins(theta: Floats, previous: Floats | None = None) -> Floats:
    """(n, d) -> (d, len(SCORES)): least squares on the quantiles, with a piecewise linear slope.

    A short run often misses a tail, and a chain sticks in a tail that is proposed too seldom. So
    the tails narrow only a little from those of `previous`.
    """
    knots = np.linspace(-_EDGE, _EDGE, _KNOTS)
    middles = (SCORES[1:] + SCORES[:-1]) / 2
    slopes = np.array([np.interp(middles, knots, one) for one in np.eye(len(knots))])
    slopes *= np.maximum(np.abs(middles) / _EDGE, 1) ** 2
    curves = np.pad(np.cumsum(slopes * np.diff(SCORES), axis=1), ((0, 0), (1, 0)))

    ranks = ndtri((np.arange(len(theta)) + 0.5) / len(theta))
    inner = np.abs(ranks) < _EDGE + 0.3
    basis = np.array([np.interp(ranks[inner], SCORES, curve) for curve in curves])
    quantiles = np.sort(theta, axis=0)[inner]
    weights = np.linalg.lstsq(basis.T - basis.mean(axis=1), quantiles)[0]
    weights = np.maximum(weights, _LEAST_SLOPE * quantiles.std(axis=0) + 1e-9)
    if previous is not None:
        edges = np.flatnonzero(np.abs(middles) < _EDGE)[[0, -1]]
        kept = _TAIL_KEPT * (np.diff(previous) / np.diff(SCORES))[:, edges].T
        weights[[0, -1]] = np.maximum(weights[[0, -1]], kept)
    return weights.T @ curves + (quantiles - basis.T @ weights).mean(axis=0)[:, None]


def to_scores(theta: Floats, margins: Floats) -> Floats:
    pairs = zip(theta.T, margins, strict=True)
    return np.column_stack([np.interp(own, margin, SCORES) for own, margin in pairs])


def from_scores(scores: Floats, margins: Floats) -> Floats:
    pairs = zip(scores.T, margins, strict=True)
    return np.column_stack([np.interp(own, SCORES, margin) for own, margin in pairs])


def log_slopes(theta: Floats, margins: Floats) -> Floats:
    """(n,) the log Jacobian of the map from scores to theta."""
    middles, slopes = (margins[:, 1:] + margins[:, :-1]) / 2, np.diff(margins) / np.diff(SCORES)
    return np.log([np.interp(*own) for own in zip(theta.T, middles, slopes, strict=True)]).sum(0)
