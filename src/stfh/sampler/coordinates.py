"""The sampler holds theta as log variances and logit correlations."""

import numpy as np

from stfh.arrays import Floats


def to_natural(theta: Floats, is_correlation: np.ndarray) -> Floats:
    return np.exp(np.where(is_correlation, -np.logaddexp(0, -theta), theta))


def from_natural(natural: Floats, is_correlation: np.ndarray) -> Floats:
    return np.log(natural / np.where(is_correlation, 1 - natural, 1))
