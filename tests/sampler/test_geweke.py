"""Geweke's (2004) joint-distribution test.

A sweep given the data, alternated with new data given the parameters, must leave the prior
invariant. Each quantity below is uniform under the prior.
"""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from stfh.sampler.backend import kernels
from stfh.sampler.coordinates import from_natural, to_natural
from stfh.sampler.mode import new_stream
from stfh.sampler.proposal import Proposal

SWEEPS = 30_000
MODELS = {
    "full": ("space-time", "space"),
    "sub1": ("space-time",),
    "sub2": ("time",),
    "calibrated": ("shapes",),
    "space": ("space",),
    "fixed": (),
    "every structure": ("time", "space-time", "space"),
}


def prior_uniforms(problem, rng, step):
    flags, compiled = problem.is_correlation, problem.compile()
    engine, stream = kernels().Engine(compiled), new_stream(rng)
    # An anchor far from the posterior mean must not matter.
    engine.set_anchor(rng.normal(size=sum(problem.effect_sizes)))
    theta = from_natural(np.full(len(flags), 0.5), flags)
    proposal = Proposal(theta.copy(), np.diag(np.where(flags, 0.2, 0.7) ** 2), step).compile(3)
    variances = problem.starting_variances()
    parameters = np.empty((SWEEPS, 1, len(flags) + len(problem.design)))
    mu = np.empty((1, *variances.shape), np.float32)
    cell = tuple(np.argwhere(problem.observed)[0])
    own_variance = np.empty(SWEEPS)
    for sweep, row in enumerate(parameters):
        engine.advance(theta, variances, stream, proposal, 1, row, mu, None, None)
        own_variance[sweep] = variances[cell]
        compiled.set_response(rng.normal(mu[0], np.sqrt(variances)) * problem.observed)

    natural = to_natural(parameters[:, 0, : len(flags)], flags)
    uniforms = [
        stats.invgamma.cdf(values, prior.shape, scale=prior.scale) if prior else values
        for values, prior in zip(natural.T, problem.priors, strict=True)
    ]
    uniforms += list(stats.norm.cdf(parameters[:, 0, len(flags) :].T / problem.beta_variance**0.5))
    if prior := problem.sampling_prior:
        uniforms.append(
            stats.invgamma.cdf(own_variance, prior.shape[cell], scale=prior.scale[cell])
        )
    return np.array(uniforms)[:, 1000:]


@pytest.mark.parametrize(
    ("model", "periods", "known", "step"),
    [(model, 4, model == "calibrated", 1.0) for model in MODELS]
    + [("full", 4, True, 0.6), ("space", 1, False, 0.6)],
)
def test_the_sweep_leaves_the_joint_distribution_invariant(problem_of, model, periods, known, step):
    problem = problem_of(MODELS[model], areas=4, periods=periods, known=known)
    uniforms = prior_uniforms(problem, np.random.default_rng(7), step)
    moments = np.concatenate([uniforms - 1 / 2, (uniforms - 1 / 2) ** 2 - 1 / 12])
    ess = array_stats.ess(moments[:, None], chain_axis=1, draw_axis=2, method="mean")
    assert ess.min() > 200
    assert np.abs(moments.mean(axis=1) / moments.std(axis=1) * np.sqrt(ess)).max() < 4
