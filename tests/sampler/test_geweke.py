"""A joint-distribution test, after Geweke (2004).

Parameters are drawn from the prior and data from the model, by dense algebra. Sweeps given those
data must leave the joint distribution invariant, so each quantity below stays uniform. Replicates
are independent, which makes the test exact.
"""

import numpy as np
import pytest
from scipy import stats

from stfh.sampler.backend import kernels
from stfh.sampler.coordinates import from_natural, to_natural
from stfh.sampler.mode import new_stream
from stfh.sampler.proposal import Proposal

REPLICATES, SWEEPS = 4000, 15
MODELS = {
    "full": ("space-time", "space"),
    "sub1": ("space-time",),
    "sub2": ("time",),
    "calibrated": ("shapes",),
    "space": ("space",),
    "fixed": (),
    "every structure": ("time", "space-time", "space"),
}


def inverse_gamma(prior):
    return stats.invgamma(prior.shape, scale=prior.scale)


def uniforms_before_and_after(problem, dense, step):
    rng, flags, compiled = np.random.default_rng(7), problem.is_correlation, problem.compile()
    engine, stream = kernels().Engine(compiled), new_stream(rng)
    engine.set_anchor(rng.normal(size=sum(problem.effect_sizes)))  # a poor one must not matter
    centre = from_natural(np.full(len(flags), 0.5), flags)
    proposal = Proposal(centre, np.diag(np.where(flags, 0.2, 0.7) ** 2), step).compile(3)

    laws = [inverse_gamma(prior) if prior else stats.uniform() for prior in problem.priors]
    before = rng.random((len(laws), REPLICATES))
    truths = np.column_stack([law.ppf(u) for law, u in zip(laws, before, strict=True)])
    shape, seen = (REPLICATES, *problem.response.shape), problem.observed
    variances = np.broadcast_to(problem.variances, shape)
    if problem.sampling_prior:
        variances = inverse_gamma(problem.sampling_prior).rvs(shape, rng)
    variances, y, mu = np.where(seen, variances, 1), np.empty(shape), np.empty(shape, np.float32)
    rows = np.empty((REPLICATES, 1, len(flags) + len(problem.design)))
    for r, truth in enumerate(truths):
        means = np.linalg.cholesky(dense(problem, truth).mu_prior) @ rng.normal(size=seen.size)
        y[r] = rng.normal(means.reshape(seen.shape), np.sqrt(variances[r]))
        compiled.set_response(y[r] * seen)
        state = from_natural(truth, flags), variances[r], stream
        engine.advance(*state, proposal, SWEEPS, rows[r], mu[r : r + 1], None, None)

    natural = to_natural(rows[:, 0, : len(flags)], flags)
    after = [law.cdf(values) for law, values in zip(laws, natural.T, strict=True)]
    after += list(stats.norm.cdf(rows[:, 0, len(flags) :].T / np.sqrt(problem.beta_variance)))
    after.append(stats.norm.cdf((y - mu) / np.sqrt(variances))[:, seen].ravel())
    if problem.sampling_prior:
        after.append(inverse_gamma(problem.sampling_prior).cdf(variances)[:, seen].ravel())
    return before, after


@pytest.mark.parametrize(
    ("model", "periods", "known", "step"),
    [(model, 4, model == "calibrated", 1.0) for model in MODELS]
    + [("full", 4, True, 0.6), ("space", 1, False, 0.6)],
)
def test_sweeps_leave_the_joint_distribution_invariant(
    problem_of, dense, model, periods, known, step
):
    problem = problem_of(MODELS[model], areas=4, periods=periods, known=known)
    before, after = uniforms_before_and_after(problem, dense, step)
    assert min(stats.kstest(values, "uniform").pvalue for values in after) > 1e-4
    # Standing still would also be invariant.
    assert max(np.corrcoef(pair)[0, 1] for pair in zip(before, after, strict=False)) < 0.8
