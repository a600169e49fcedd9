from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from stfh.sampler.chains import Schedule, sample
from stfh.sampler.coordinates import to_natural
from stfh.sampler.emulator import Emulator
from stfh.sampler.problem import InverseGamma
from stfh.sampler.state import COUNTS
from stfh.sampler.training import Emulation

HALF_NORMAL = InverseGamma(-0.5, 0.0, 0.5)
PLAIN = Schedule(chains=2, warmup=20, draws=500, capacity=500, max_sweeps=500, moves=2)
LEVEL = 4  # in theta


@pytest.fixture(scope="module")
def ridge(problem_of, dense):
    """A shared level and persistent swings, either of which could explain the data."""
    problem = problem_of(("shapes",), areas=60, periods=4)
    (term,), ones = problem.terms, np.ones((60, 4))
    shapes = tuple((curve, HALF_NORMAL) for curve, _ in term.shapes)
    term = replace(term, multiplier=ones, variance_prior=HALF_NORMAL, shapes=shapes)
    problem = replace(problem, terms=(term,), response=ones, variances=ones / 100)
    problem = replace(problem, noise_prior=InverseGamma(3.0, 0.03), times=np.arange(4.0))
    covariance = dense(problem, [0.01, 1.0, 0.7, 0.95, 0.3, 0.01]).marginal
    response = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=240)
    return replace(problem, response=response.reshape(60, 4))


@pytest.fixture(scope="module")
def run(ridge):
    return sample(ridge, replace(PLAIN, emulation=Emulation(120, 0, 32)), (1,))


def test_a_shapes_feature_is_the_whole_variance_along_it(ridge):
    theta = np.random.default_rng(0).normal(size=(5, 6))
    emulator = Emulator.untrained(ridge, theta[0])
    lags = np.abs(ridge.times[:, None] - ridge.times)
    of_the_mean = np.array(
        [np.mean(np.exp(t[1]) * (0.9 * special.expit(t[3])) ** lags + np.exp(t[4])) for t in theta]
    )
    expected = np.log(of_the_mean + of_the_mean[0])
    np.testing.assert_allclose(emulator.features(theta)[:, LEVEL], expected, atol=1e-3)


def test_the_emulator_is_right_where_a_variance_vanishes_and_the_t_is_not(ridge, dense, run):
    draws = np.concatenate(run.draws["parameters"][..., :6])
    points = draws[np.argsort(draws[:, LEVEL])[:: len(draws) // 50]]
    assert np.ptp(points[:, LEVEL]) > 6
    natural = to_natural(points, ridge.is_correlation)
    exact = np.array([dense(ridge, theta).log_posterior() for theta in natural])
    assert np.std(run.emulator.log_density(points) - exact) < 0.3
    assert np.std(run.proposal.log_density(points) - exact) > 0.8


def test_proposals_that_follow_it_are_refused_less_than_half_as_often(ridge, run):
    def refused(state):
        counts = dict(zip(COUNTS, state.counts, strict=True))
        return 1 - counts["accepted"] / counts["proposed"]

    assert refused(run) < refused(sample(ridge, PLAIN, (1,))) / 2


def test_from_one_end_of_the_ridge_a_walk_finds_the_rest(run):
    draws, rng = np.concatenate(run.draws["parameters"][..., :6]), np.random.default_rng(0)
    walked = draws[draws[:, LEVEL] > np.median(draws[:, LEVEL])]
    for _ in range(8):
        walked = run.emulator.explored(walked, rng)
    assert stats.ks_2samp(walked[:, LEVEL], draws[:, LEVEL]).statistic < 0.1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        ({"swings": np.full((6, 2), 6)}, "an entry that theta lacks"),
        ({"shares": np.ones((6, 1))}, "wrong size"),
        ({"floors": np.ones(5)}, "wrong size"),
    ],
)
def test_the_kernels_refuse_an_emulator_of_another_shape(ridge, run, monkeypatch, spoil, message):
    compiled = replace(run.emulator, **spoil).compile()
    monkeypatch.setattr(Emulator, "compile", lambda self: compiled)
    with pytest.raises(ValueError, match=message):
        sample(ridge, Schedule(1, 1, 1, 1, 1, moves=1, emulation=Emulation(4, 0, 1)), (1,))
