from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

from stfh.sampler.coordinates import to_natural
from stfh.sampler.margins import SCORES, fitted_margins
from stfh.sampler.mode import Mode, Site, find_mode
from stfh.sampler.pool import open_pool
from stfh.sampler.proposal import Proposal
from stfh.sampler.shape import fitted_shape
from stfh.sampler.survey import first_proposal, scattered_start


@pytest.mark.parametrize("start", [None, np.array([9.0, -7.0, 12.0])])
def test_the_mode_is_the_dense_posteriors(problem_of, dense, start):
    problem = problem_of(("space",), areas=30, periods=3)
    best = optimize.minimize(
        lambda theta: -dense(problem, to_natural(theta, problem.is_correlation)).log_posterior(),
        np.zeros(3),
    )
    with open_pool(problem, 1) as pool:
        mode = find_mode(Site(problem, pool.engines[0], np.random.default_rng(0)), start)
    sd = np.sqrt(np.diag(best.hess_inv))
    assert np.abs((mode.theta - best.x) / sd).max() < 0.25
    np.testing.assert_allclose(np.sqrt(np.diag(mode.curved)), sd, rtol=0.15)


class Dragged:
    """A normal posterior at 0, whose latent variables hold 90% of theta's last offset."""

    SD, HELD = 0.02, 0.9  # of theta given them

    def __init__(self, seed, held=(HELD, 0)):
        self.problem = SimpleNamespace(is_correlation=np.zeros(len(held), bool))
        self.rng, self.held = np.random.default_rng(seed), np.array(held)

    def renew(self, theta, sweeps=1):
        noise = self.SD * np.sqrt(self.held) * self.rng.normal(size=len(theta))
        self.pull = self.held * theta + noise

    def centre(self, theta):
        pass

    draw = centre

    def held_draw(self, theta):
        self.renew(theta)
        return self.pull

    def repeat(self, draw):
        self.pull = draw

    def log_density(self, theta):
        return -np.sum((theta - self.pull) ** 2) / 2 / self.SD**2


def test_the_search_outlasts_a_drift_of_small_steps():
    marginal_sd = Dragged.SD / np.sqrt(1 - Dragged.HELD)
    start = np.array([15 * marginal_sd, 0])
    ends = [find_mode(Dragged(seed), start).theta[0] for seed in range(20)]
    assert np.abs(ends).max() < 4 * marginal_sd


@pytest.mark.parametrize(("held", "probed"), [((0.6, 0, 0.6), [0, 2]), ((0.1, 0, 0), [])])
def test_entries_are_probed_where_latent_variables_hold_them_hard(held, probed):
    site = Dragged(0, held)
    mode = find_mode(site, np.zeros(3))
    proposal = first_proposal(site, mode, 64, site.rng, 3)
    offsets = (proposal.probes[1:] - proposal.probes[0]) / Dragged.SD
    assert len(offsets) == len(probed) == np.linalg.matrix_rank(offsets[:, probed], tol=0.5)
    assert np.all(np.abs(np.delete(offsets, probed, axis=1)) < 0.2)
    # Too wide a first proposal costs a few rejections; too narrow a one traps the chains.
    widths = proposal.draw(site.rng, 4000)[:, :3].std(axis=0) * np.sqrt(1 - site.held) / Dragged.SD
    assert np.all((widths > 0.8) & (widths < 1.4))


def test_chains_start_apart_but_within_reach_whatever_the_proposal():
    site, mode = Dragged(0, (0, 0)), Mode(np.zeros(2), Dragged.SD**2 * np.eye(2))
    site.renew(mode.theta)
    for widening in (1, 1e4):
        proposal = Proposal.normal(mode.theta, widening * mode.curved)
        starts = [scattered_start(site, mode, proposal, site.rng) for _ in range(200)]
        assert np.std(starts) > 1.2 * Dragged.SD
        assert np.abs(starts).max() < 5 * Dragged.SD


def test_the_shape_finds_skewness_and_correlation_that_the_curvature_misses():
    law, rng = stats.loggamma(2.0), np.random.default_rng(0)

    def log_density(theta):
        return law.logpdf(theta[0]) + stats.norm.logpdf(theta[1], 0.15 * theta[0], 0.2)

    mode = Mode(np.log(2) * np.array([1, 0.15]), np.diag([0.5, 0.04]))
    found, first = fitted_shape(log_density, mode, rng).draw(rng, 20_000), law.rvs(20_000, rng)
    exact = np.column_stack([first, rng.normal(0.15 * first, 0.2)])
    for statistic, tolerance in [(np.mean, 0.1), (np.std, 0.15)]:
        misses = statistic(found, axis=0) - statistic(exact, axis=0)
        assert np.abs(misses / exact.std(axis=0)).max() < tolerance
    assert np.corrcoef(found.T)[0, 1] == pytest.approx(np.corrcoef(exact.T)[0, 1], abs=0.1)
    assert stats.skew(found[:, 0]) == pytest.approx(stats.skew(first), abs=0.3)


def test_a_margin_learns_the_long_tail_of_a_variance_near_zero():
    law = stats.loggamma(0.5)
    (margin,) = fitted_margins(law.rvs((4000, 1), random_state=0))
    inner = np.abs(SCORES) <= 2
    assert np.abs(stats.norm.ppf(law.cdf(margin[inner])) - SCORES[inner]).max() < 0.15
    assert np.interp(-4, SCORES, margin) < law.ppf(stats.norm.cdf(-4))
