"""Small regression tools."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from stfh.arrays import Floats


def spline_basis(values: Floats, quantiles: Sequence[float]) -> Floats:
    """(cells, k) quadratic B-splines, with inner knots at the given quantiles of `values`."""
    knots = np.unique(np.quantile(values, [0, *quantiles, 1]))
    if len(knots) == 1:
        return np.ones((values.size, 1))
    return BSpline.design_matrix(values.ravel(), np.pad(knots, 2, mode="edge"), 2).toarray()


def regress(basis: Floats, values: Floats, weights: Floats, ridge: Floats | float = 0.0) -> Floats:
    """Fitted values of weighted least squares, in the shape of `values`."""
    weighted = basis.T * weights.ravel()
    normal = weighted @ basis + ridge * np.eye(len(weighted))
    coefficients = np.linalg.lstsq(normal, weighted @ values.ravel(), rcond=1e-12)[0]
    return (basis @ coefficients).reshape(values.shape)


def log_slope(values: Floats, x: Floats, *, prior: float, most: float) -> float:
    """Of log E(values) on x, from 0 to `most`; near `prior` where the data say little."""
    x, slope = x - x.mean(), prior
    for _ in range(12):
        ratio = values * np.exp(-slope * x)
        ratio /= ratio.mean()
        pull = 4 * ratio.var() / most**2 + 1e-9
        step = (x @ (ratio - 1) + pull * (prior - slope)) / (x @ x + pull)
        slope = np.clip(slope + np.clip(step, -0.3, 0.3), 0, most)
    return float(slope)


def among_neighbours(sums: Floats, neighbours: sparse.csr_array, rounds: int) -> Floats:
    """(J, k) averaged with the neighbours `rounds` times, or over all areas without a map."""
    count = neighbours.sum(axis=1)[:, None] + 1
    sums = np.where(count > 1, sums, sums.mean(axis=0))
    for _ in range(rounds):
        sums = (sums + neighbours @ sums) / count
    return sums
