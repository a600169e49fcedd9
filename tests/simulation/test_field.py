from itertools import islice

import numpy as np
import pytest
from scipy import fft

from stfh.simulation.field import gaussian_fields, torus_spectrum


@pytest.mark.parametrize(
    ("shape", "decay"),
    [((30, 45), 0.5), ((30, 45), 0.003), ((300, 7), 0.02), ((1, 9), 0.01), ((2904, 4616), 0.003)],
)
def test_the_torus_has_the_exact_covariance_at_every_lag_of_the_raster(shape, decay):
    spectrum = torus_spectrum(shape, decay)
    assert spectrum.min() >= 0
    torus = [2 * (half - 1) for half in spectrum.shape]
    down, across = (np.arange(size) for size in shape)
    wrapped = np.ix_(np.minimum(down, torus[0] - down), np.minimum(across, torus[1] - across))
    implied = fft.idctn(spectrum, type=1)[wrapped]
    assert np.abs(implied - np.exp(-decay * np.hypot(down[:, None], across))).max() < 1e-6


@pytest.mark.parametrize("decay", [0.6, 0.05])
def test_draws_have_the_exponential_covariance_and_are_independent(decay):
    shape, count = (4, 6), 6000
    fields = islice(gaussian_fields(shape, decay, np.random.default_rng(1)), count)
    draws = np.array([field.ravel() for field in fields], dtype=float)
    points = np.indices(shape).reshape(2, -1).T
    exact = np.exp(-decay * np.linalg.norm(points[:, None] - points, axis=2))
    # Whitening by the exact matrix tests the short distances as sharply as the long ones.
    white = np.linalg.solve(np.linalg.cholesky(exact), draws.T)
    assert np.abs(white @ white.T / count - np.eye(len(exact))).max() < 5 / count**0.5
    assert np.abs(white[:, ::2] @ white[:, 1::2].T / (count / 2)).max() < 5 / (count / 2) ** 0.5


def test_the_papers_field_is_rough_down_to_one_kilometre():
    field = next(gaussian_fields((300, 400), 0.003, np.random.default_rng(2)))
    for lag in (1, 2, 5):
        for step in (field[lag:] - field[:-lag], field[:, lag:] - field[:, :-lag]):
            assert np.mean(step**2) / 2 == pytest.approx(1 - np.exp(-0.003 * lag), rel=0.05)
