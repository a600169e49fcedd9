"""Design-based (direct) estimators under simple random sampling."""

import numpy as np
from scipy.special import ndtri, stdtrit

from stfh.arrays import Floats, Ints
from stfh.panel import Panel


def half_width(var: Floats, degrees: np.ndarray | None) -> Floats:
    """Half the 95% interval: Student's t, or normal when the variance is known."""
    if degrees is None:
        return ndtri(0.975) * np.sqrt(var)
    distinct, position = np.unique(np.where(degrees > 0, degrees, np.nan), return_inverse=True)
    return stdtrit(distinct, 0.975)[position].reshape(np.shape(var)) * np.sqrt(var)


def trend_weights(years: Ints) -> Floats:
    """(T,) weights whose product with a series is its least-squares slope per year."""
    centred = years - years.mean()
    return centred / (centred @ centred)


def status_interval(panel: Panel) -> tuple[Floats, Floats]:
    """(J, T) lower and upper 95% limits of the direct estimates."""
    half = half_width(panel.var, None if panel.n is None else panel.n - 1)
    return panel.mean - half, panel.mean + half


def pooled_variances(panel: Panel) -> Floats:
    """(J, 1) plot variances, pooled over years, or over all areas where an area has none."""
    n = np.ones(panel.shape) if panel.n is None else panel.n
    degrees = np.where(np.isnan(panel.var), 0, np.maximum(n - 1, 1))
    squares = np.sum(np.nan_to_num(panel.var) * n * degrees, axis=1, keepdims=True)
    own = degrees.sum(axis=1, keepdims=True)
    return np.where(own > 0, squares / np.maximum(own, 1), squares.sum() / max(own.sum(), 1))
