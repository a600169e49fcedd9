from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stfh.sampler.coordinates import to_natural
from stfh.sampler.mode import Mode, Site
from stfh.sampler.pool import open_pool
from stfh.sampler.problem import Local, Term
from stfh.sampler.scale_map import LOG_SCALES, ScaleMap, quantile_table
from stfh.sampler.survey import measure_pulls

from .conftest import PRIOR

DEGREES, STEP = 5.0, 0.5


@pytest.fixture(scope="module")
def levels(problem_of):
    """Simulated: 300 areas, each seen once, whose own levels are Student t."""
    base, rng = problem_of((), areas=300, periods=1), np.random.default_rng(0)
    ones = np.ones(base.response.shape)
    return replace(
        base,
        response=rng.standard_t(DEGREES, ones.shape) + rng.normal(size=ones.shape),
        variances=ones,
        correlation=ones[..., None],
        noise_scale=1e-6 * ones,
        locals=(Local(ones[:1], ones, PRIOR, 0),),
        tails=(DEGREES,),
    )


def log_likelihood(estimate, variance, log_scales):
    return stats.norm.logpdf(estimate, 0, np.sqrt(1 + variance * np.exp(log_scales)))


def columns_for(estimate, variance):
    likelihoods = log_likelihood(estimate, variance, LOG_SCALES)[None, None]
    return quantile_table(likelihoods, DEGREES, STEP, 0)[0, :, 0].T


def test_the_likelihoods_of_the_scales_are_the_dense_ones(problem_of, dense):
    problem = replace(problem_of(("blocks",), areas=4), beta_variance=1e-12, shrinkage=None)
    theta = np.array([-1.0, 0.5, 0.0, -0.5])
    with open_pool(problem, 1) as pool:
        site = Site(problem, pool.engines[0], np.random.default_rng(0))
        site.renew(theta)
        found = site.scale_likelihoods(theta, LOG_SCALES)
    natural = to_natural(theta, problem.is_correlation)
    for tail, area in np.ndindex(found.shape[:2]):
        scales = np.tile(site.scales, (len(LOG_SCALES), 1))
        scales[:, 2 * area + tail] = np.exp(LOG_SCALES)
        expected = [dense(problem, natural, own).log_posterior() for own in scales]
        assert np.ptp(found[tail, area] - expected) < 1e-3


@pytest.mark.parametrize(("estimate", "variance"), [(0.2, 1), (4, 1), (30, 20), (2, 0.05)])
def test_a_knot_keeps_its_quantile_as_the_variance_changes(estimate, variance):
    grid = np.linspace(-6, 14, 4000)
    prior = stats.invgamma(DEGREES / 2, scale=DEGREES / 2).logpdf(np.exp(grid)) + grid
    quantiles = []
    for shift, knots in enumerate(columns_for(estimate, variance), -3):
        density = np.exp(prior + log_likelihood(estimate, variance * np.exp(shift * STEP), grid))
        quantiles.append(np.interp(knots, grid, density.cumsum() / density.sum()))
    assert np.ptp(quantiles, axis=0).max() < 0.03


def test_an_outliers_scale_stays_in_its_mode():
    """At a variance of 0.001, an estimate of 6.5 is a rare error or a vast effect."""
    columns = columns_for(6.5, 0.001)
    assert columns[:, LOG_SCALES < 1].max() < 2 and columns[:, LOG_SCALES > 7].min() > 4


def test_scales_that_follow_the_variance_hardly_pull_it(levels):
    mode = Mode(np.zeros(2), np.eye(2) / 50)
    with open_pool(levels, 1) as pool:
        site = Site(levels, pool.engines[0], np.random.default_rng(0))
        held = measure_pulls(site, mode, 100)[1][:, 1].std()
        ScaleMap.fitted(site, mode, rivals=False).hand_over(pool.compiled)
        assert measure_pulls(site, mode, 100)[1][:, 1].std() < held / 3


def test_nor_do_they_pull_its_rival(levels):
    shared = Term(False, True, np.ones((300, 1)), PRIOR, shapes=((np.ones(1), PRIOR),))
    problem = replace(levels, terms=(shared,))
    mode, pulls = Mode(np.array([0, -4, 0, -0.5, -0.5]), np.eye(5) / 10), []
    with open_pool(problem, 1) as pool:
        for rivals in (False, True):
            site = Site(problem, pool.engines[0], np.random.default_rng(0))
            ScaleMap.fitted(site, mode, rivals=rivals).hand_over(pool.compiled)
            pulls.append(measure_pulls(site, mode, 100)[1][:, 3].std())
    assert pulls[1] < pulls[0] / 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[:, 1:], "wrong size"),
        (lambda table: table[:, :, ::-1], "must increase"),
        (lambda table: table * np.nan, "finite"),
        (lambda table: table[..., :0], "wrong size"),
    ],
)
def test_a_table_that_is_no_map_is_refused(levels, spoil, message):
    table = np.tile(LOG_SCALES[:, None, None].astype(np.float32), (1, 300, 1, 2, 5))
    axes = np.array([[0, 1]]), np.zeros((1, 2)), np.ones((1, 2))
    with pytest.raises(ValueError, match=message):
        ScaleMap(*axes, spoil(table).copy()).hand_over(levels.compile())
