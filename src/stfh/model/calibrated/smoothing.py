"""Small regression tools."""

from collections.abc import Sequence

import numpy as np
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
