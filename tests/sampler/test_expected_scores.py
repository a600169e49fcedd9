"""The averaged scores against quadrature."""

import numpy as np
import pytest
from scipy import special, stats

from stfh.sampler.backend import kernels

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


@pytest.mark.parametrize(
    ("residual", "noise", "shape", "scale"),
    [(0.3, 0.2, 6.0, 5.0), (4.0, 0.5, 1.0, 0.4), (2.0, 0.3, 1.5, 1e-3), (0.0, 1.0, 40.0, 80.0)],
)
def test_a_cells_averaged_scores_have_no_bias(every_cpu, residual, noise, shape, scale):
    s = np.geomspace(1e-7, 1e7, 20_001)
    density = stats.invgamma.logpdf(s, shape, scale=scale) + np.log(s)
    chances = special.softmax(density + stats.norm.logpdf(residual, scale=np.sqrt(s + noise)))
    kept = (s / (s + noise))[:, None]
    errors = residual * kept + np.sqrt(noise * kept) * NODES  # y - mu, given s
    scores = -(np.log(s)[:, None] + errors**2 / s[:, None]) / 2
    weights = WEIGHTS / WEIGHTS.sum()
    expected = [chances @ values @ weights for values in (np.exp(scores), scores, scores**2)]

    cells = np.array(np.broadcast_arrays(residual, noise, s, shape, scale), np.float32)
    means = np.empty((3, len(s)), np.float32)
    kernels().score_cells(cells, means)
    np.testing.assert_allclose(means @ chances, expected, rtol=2e-3)
