"""An outlier has two modes. With theta held, quadrature over one latent variance gives the odds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from stfh.sampler.backend import kernels
from stfh.sampler.coordinates import from_natural
from stfh.sampler.mode import new_stream
from stfh.sampler.problem import InverseGamma, Local
from stfh.sampler.proposal import Proposal

from .conftest import PRIOR

SWEEPS = 30_000


def chain(problem, theta):
    """The latent variances, scales and mu after each sweep."""
    engine, size = kernels().Engine(problem.compile()), len(theta)
    engine.set_anchor(np.zeros(sum(problem.effect_sizes)))
    stay = Proposal.normal(np.zeros(size), np.eye(size)).compile(moves=0)
    variances, scales = problem.starting_variances(), problem.starting_scales()
    stream = new_stream(np.random.default_rng(0))
    state = from_natural(theta, problem.is_correlation), variances, scales, stream
    row, mu = np.empty((1, size + len(problem.design))), np.empty((1, *variances.shape), np.float32)
    draws = []
    for _ in range(SWEEPS):
        engine.advance(*state, stay, 1, row, mu, None, None)
        draws.append((variances.copy(), scales.copy(), mu[0].copy()))
    return map(np.array, zip(*draws, strict=True))


def assert_follows(latent, mu, grid, prior, models, divide, crossings=0.05):
    """`grid` is logarithmic, `models` are dense at its values, and `divide` parts the modes."""
    likelihood = [stats.multivariate_normal(cov=m.marginal).logpdf(m.y) for m in models]
    weights = special.softmax(prior.logpdf(grid) + np.log(grid) + likelihood)
    wide, is_wide = weights[grid > divide].sum(), latent > divide
    assert 0.2 < wide < 0.8
    assert is_wide.mean() == pytest.approx(wide, abs=0.04)
    assert np.mean(is_wide[1:] != is_wide[:-1]) > crossings

    means, covariances = map(np.array, zip(*(model.mu() for model in models), strict=True))
    mean = weights @ means
    sd = np.sqrt(weights @ (np.diagonal(covariances, axis1=1, axis2=2) + means**2) - mean**2)
    mu = mu.reshape(SWEEPS, -1)
    mean, sd = mean[: mu.shape[1]], sd[: mu.shape[1]]
    assert np.abs((mu.mean(axis=0) - mean) / sd).max() < 0.1
    np.testing.assert_allclose(mu.std(axis=0), sd, rtol=0.06)


def quiet_data(problem, **changes):
    """Zeros in every cell, with no fixed effect to explain an outlier."""
    ones = np.ones(problem.response.shape)
    return replace(problem, response=0 * ones, beta_variance=1e-9, noise_scale=ones, **changes)


@pytest.mark.parametrize(
    ("structures", "periods", "theta", "outlier"),
    [
        (("space-time", "space"), 4, [0.05, 2.0, 0.8, 0.6, 0.5, 0.7], 8.0),
        (("time",), 18, [0.05, 1.0, 0.7], 7.0),
    ],
)
def test_a_precise_outlier_drags_its_areas_effects_or_has_a_large_variance(
    problem_of, dense, every_cpu, structures, periods, theta, outlier
):
    base = quiet_data(problem_of(structures, areas=4, periods=periods, known=False))
    cell, variances, shape = (1, periods - 2), base.variances.copy(), 1e6 * base.noise_scale
    base.response[cell], variances[cell], shape[cell] = outlier, 1e-3, 1.5
    prior = InverseGamma(shape, shape * variances)
    problem, theta = replace(base, variances=variances, sampling_prior=prior), np.array(theta)

    def model_at(variance):
        with_it = variances.copy()
        with_it[cell] = variance
        return dense(replace(problem, variances=with_it), theta)

    grid = np.geomspace(1e-5, 1e5, 150)
    drawn, _, mu = chain(problem, theta)
    law = stats.invgamma(1.5, scale=1.5e-3)
    assert_follows(drawn[:, *cell], mu, grid, law, list(map(model_at, grid)), divide=0.3)


def test_an_area_that_stands_out_drags_its_field_or_has_a_large_scale(problem_of, dense, every_cpu):
    base, degrees = problem_of(("space",), areas=4, periods=3), 4.0
    ones = np.ones(base.response.shape)
    problem = quiet_data(
        base,
        terms=(replace(base.terms[0], multiplier=ones),),
        variances=0.01 * ones,
        correlation=np.tile(0.7 * np.eye(3) + 0.3, (4, 1, 1)),
        locals=(Local(ones[:1], ones, PRIOR, 0),),
        tails=(degrees,),
    )
    problem.response[0], problem.response[1:] = 5.0, np.nan  # so the other scales do not matter
    theta = np.array([0.01, 1.0, 0.3, 0.02])
    grid = np.geomspace(1e-2, 1e6, 150)
    models = [dense(problem, theta, np.array([scale, 1, 1, 1])) for scale in grid]
    _, scales, mu = chain(problem, theta)
    law = stats.invgamma(degrees / 2, scale=degrees / 2)
    assert_follows(scales[:, 0], mu[:, 0], grid, law, models, divide=30)


@pytest.mark.parametrize(
    ("size", "variance", "divide", "crossings"), [(2.6, 0.005, 50, 0.2), (3.8, 5e-6, 5000, 0.1)]
)
def test_a_spike_that_only_revisits_reveal_crosses_between_its_modes(
    problem_of, dense, size, variance, divide, crossings
):
    """It has no level and no trend, and is small beside the errors of the single years.

    The smaller the variance, the further apart are the modes.
    """
    base, degrees, spike = problem_of(("time",), areas=4, periods=4), 4.0, [1.0, -1, -1, 1]
    ones, rest = np.ones(base.response.shape), np.eye(4) - np.outer(spike, spike) / 4
    problem = quiet_data(
        base,
        terms=(replace(base.terms[0], multiplier=ones),),
        variances=100 * ones,
        times=np.arange(4.0),
        correlation=np.tile(rest / 0.75 * 0.9999 + 0.0001 * np.eye(4), (4, 1, 1)),
        locals=(Local(np.array([[-3, -1, 1, 3], spike]), ones, PRIOR, 0),),
        tails=(degrees,),
    )
    problem.response[0], problem.response[1:] = size * np.array(spike), 0.0
    theta = np.array([0.01, 1.0, 0.01, variance])
    grid = np.geomspace(1e-2, 1e10, 200)
    models = [dense(problem, theta, np.array([scale, 1, 1, 1])) for scale in grid]
    _, scales, mu = chain(problem, theta)
    law = stats.invgamma(degrees / 2, scale=degrees / 2)
    assert_follows(scales[:, 0], mu[:, 0], grid, law, models, divide, crossings)
