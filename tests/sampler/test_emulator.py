from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from stfh.sampler.chains import Schedule, sample
from stfh.sampler.coordinates import to_natural
from stfh.sampler.emulator import Emulator
from stfh.sampler.pool import open_pool
from stfh.sampler.problem import InverseGamma
from stfh.sampler.proposal import Proposal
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
    return sample(ridge, replace(PLAIN, emulation=Emulation(120, 3, 20, 32)), (1,))


def test_a_shapes_feature_is_the_whole_variance_along_it(ridge):
    theta = np.random.default_rng(0).normal(size=(5, 6))
    emulator = Emulator.untrained(ridge, theta[0], steps=1)
    lags = np.abs(ridge.times[:, None] - ridge.times)
    of_the_mean = np.array(
        [np.mean(np.exp(t[1]) * (0.9 * special.expit(t[3])) ** lags + np.exp(t[4])) for t in theta]
    )
    expected = np.log(of_the_mean + of_the_mean[0])
    np.testing.assert_allclose(emulator.at(theta).features[:, LEVEL], expected, atol=1e-3)


def test_swings_that_vanish_in_each_area_are_still_seen_in_the_maps_mean(ridge):
    """As rho nears 1, that mean's variance is the term's over 1 - rho."""
    usual = np.array([0.0, 0.0, 6.0, 0.0, 0.0, 0.0])
    theta = usual + np.array([[0, -8, 8, 0, 0, 0], [0, -8, 0, 0, 0, 0]])
    emulator = Emulator.untrained(ridge, usual, steps=1)
    of_the_mean = np.exp(emulator.at(theta).features[:, 6:]) / emulator.floors[6:] - 1
    np.testing.assert_allclose(of_the_mean, [[1, 1], [0, 0]], atol=0.005)


def sum_of_two(theta):
    """Two log variances with half-normal priors, of which the data tell only the sum."""
    prior = stats.chi2.logpdf(np.exp(theta), 1) + theta
    return prior.sum(axis=1) + stats.norm.logpdf(np.exp(theta).sum(axis=1), 1, 0.4)


def test_the_emulator_follows_a_bent_ridge_that_its_features_do_not_foresee():
    rng = np.random.default_rng(0)
    from_prior = np.log(rng.chisquare(1, (20_000, 2)))
    chances = stats.norm.pdf(np.exp(from_prior).sum(axis=1), 1, 0.4)
    posterior = from_prior[rng.random(len(chances)) < chances / chances.max()]
    proposal = Proposal.normal(np.zeros(2), np.eye(2)).fitted(posterior)
    points, unseen = posterior[:80], posterior[80:]
    problem = SimpleNamespace(priors=[HALF_NORMAL] * 2, terms=(), term_entries=())
    emulator = Emulator.untrained(problem, np.log([0.5, 0.5]), steps=1)
    emulator = emulator.trained(points, sum_of_two(points), np.zeros(len(points)))
    assert np.std(emulator.at(unseen).log_density - sum_of_two(unseen)) < 0.1
    assert np.std(proposal.log_density(unseen) - sum_of_two(unseen)) > 0.2

    start = unseen[unseen[:, 0] > np.median(unseen[:, 0])][:1000]
    walked = emulator.explored(emulator.explored(start, rng), rng)
    assert stats.ks_2samp(walked[:, 0], unseen[:, 0]).statistic < 0.08


def test_more_draws_remove_the_pull_of_the_one_that_it_was_trained_on(problem_of):
    """One draw's density is not the marginal one, so emulators of different seeds disagree."""
    problem = problem_of(("shapes", "blocks"), areas=60)

    def of_three_seeds(draws):
        schedule = Schedule(1, 1, 1, 1, 1, moves=1, emulation=Emulation(120, draws, 60, 32))
        return [sample(problem, schedule, (seed,)) for seed in range(3)]

    def disagreement(states):
        logs = np.array([state.emulator.at(points).log_density for state in states])
        return np.median(np.std(logs - np.median(logs, axis=1, keepdims=True), axis=0))

    averaged = of_three_seeds(30)
    points = averaged[0].proposal.draw(np.random.default_rng(0), 200, 0.8)
    assert disagreement(averaged) < disagreement(of_three_seeds(0)) / 2


def test_the_emulator_is_right_where_a_variance_vanishes_and_the_t_is_not(ridge, dense, run):
    draws = np.concatenate(run.draws["parameters"][..., :6])
    points = draws[np.argsort(draws[:, LEVEL])[:: len(draws) // 50]]
    assert np.ptp(points[:, LEVEL]) > 6
    natural = to_natural(points, ridge.is_correlation)
    exact = np.array([dense(ridge, theta).log_posterior() for theta in natural])
    assert np.std(run.emulator.at(points).log_density - exact) < 0.3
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
        ({"entries": np.full((8, 4), 6)}, "an entry that theta lacks"),
        ({"shares": np.ones((8, 1))}, "wrong size"),
        ({"floors": np.ones(5)}, "wrong size"),
    ],
)
def test_the_kernels_refuse_an_emulator_of_another_shape(run, spoil, message):
    with pytest.raises(ValueError, match=message):
        replace(run.emulator, **spoil).at(np.zeros((1, 6)))


def test_a_chain_refuses_the_emulator_of_another_model(problem_of, run):
    problem = problem_of(("time",))
    size = len(problem.priors)
    proposal = Proposal.normal(np.zeros(size), np.eye(size)).compile(1)
    proposal.guide = run.proposal.compile(1, emulator=run.emulator).guide
    state = sample(problem, Schedule(1, 1, 1, 1, 1, moves=1), (1,))
    with open_pool(problem, 1) as pool, pytest.raises(ValueError, match="emulator has the wrong"):
        pool.advance(state, proposal, 1, {"parameters": state.draws["parameters"]})
