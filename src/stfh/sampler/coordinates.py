"""The three scales of theta.

natural: variances and correlations.
sampler: log variance and (1 - correlation)^(1/3). Near 1, one minus a correlation has a
    gamma-like posterior, which the cube root makes nearly normal.
free: log variance and logit correlation, unbounded, for the search for the mode.
"""

import numpy as np

from stfh.arrays import Floats


def to_natural(theta: Floats, is_correlation: np.ndarray) -> Floats:
    return np.where(is_correlation, 1 - theta**3, np.exp(theta))


def from_natural(natural: Floats, is_correlation: np.ndarray) -> Floats:
    return np.where(is_correlation, np.cbrt(1 - natural), np.log(natural))


def from_free(free: Floats, is_correlation: np.ndarray) -> Floats:
    return np.where(is_correlation, np.exp(-np.logaddexp(0, free) / 3), free)


def free_log_jacobian(free: Floats, is_correlation: np.ndarray) -> float:
    """log |d theta / d free|, up to a constant."""
    logits = free[is_correlation]
    return float(-np.sum(np.logaddexp(0, logits) / 3 + np.logaddexp(0, -logits)))
