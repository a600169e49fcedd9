"""A joint-distribution test, after Geweke (2004).

Parameters are drawn from the prior and data from the model, by dense algebra. Sweeps given those
data must leave the joint distribution invariant, so each quantity below stays uniform. Replicates
are independent, which makes the test exact.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stfh.sampler.backend import kernels
from stfh.sampler.coordinates import from_natural, to_natural
from stfh.sampler.emulator import Emulator
from stfh.sampler.mode import new_stream
from stfh.sampler.proposal import Proposal
from stfh.sampler.scale_map import ScaleMap

from .conftest import law_of

REPLICATES, SWEEPS = 4000, 15
MODELS = {
    "full": ("space-time", "space"),
    "sub1": ("space-time",),
    "sub2": ("time",),
    "calibrated": ("shapes", "blocks"),
    "no map": ("blocks",),
    "space": ("space",),
    "fixed": (),
    "every structure": ("time", "space-time", "space"),
}


def skewed_proposal(rng, size, step, tilts):
    """Roughly the prior, with crooked margins, and tilts that it believes to tell a lot."""
    theta = 1.0 - rng.gamma(3, 0.5, (300, size))
    draws = np.column_stack([theta, theta[:, :tilts] + rng.normal(0, 0.8, (300, tilts))])
    probes = np.vstack([np.zeros(size), np.eye(size)[:tilts]])
    margins = Proposal.normal(np.zeros(size), np.eye(size)).margins
    first = Proposal(margins, probes, np.zeros(size + tilts), np.eye(size + tilts))
    return replace(first.refitted(draws, 1.0), step=step)


def uniforms_before_and_after(problem, dense, step, tilts):
    rng, flags, compiled = np.random.default_rng(7), problem.is_correlation, problem.compile()
    engine, stream = kernels().Engine(compiled), new_stream(rng)
    engine.set_anchor(rng.normal(size=sum(problem.effect_sizes)))  # a poor one must not matter
    proposal, emulator = skewed_proposal(rng, len(flags), step, tilts), None
    if problem.locals and problem.terms:  # nor must an emulator that has learnt only noise
        emulator = Emulator.untrained(problem, np.zeros(len(flags)), steps=16)
        points = proposal.draw(rng, 10)
        emulator = emulator.trained(points, rng.normal(emulator.at(points).log_prior), np.zeros(10))
    proposal = proposal.compile(3 - tilts, emulator=emulator)

    if problem.tails:  # nor a crooked map, whose knots end well inside the scales' range
        gaps = rng.uniform(0.1, 0.3, (len(problem.tails), len(problem.response), 16, 3, 5))
        knots = gaps.cumsum(axis=2) + rng.normal(-1.5, 0.3, gaps[:, :, :1].shape)
        axes = np.array([[0, -4], [-3, 0]]) % len(flags), np.full((2, 2), -2.0), np.ones((2, 2))
        ScaleMap(*axes, knots.astype(np.float32)).hand_over(compiled)

    laws = [law_of(prior) for prior in problem.priors]
    before = rng.random((len(laws), REPLICATES))
    truths = np.column_stack([law.ppf(u) for law, u in zip(laws, before, strict=True)])
    shape, seen = (REPLICATES, *problem.response.shape), problem.observed
    variances = np.broadcast_to(problem.variances, shape)
    if problem.sampling_prior:
        variances = law_of(problem.sampling_prior).rvs(shape, rng)
    variances, y, mu = np.where(seen, variances, 1), np.empty(shape), np.empty(shape, np.float32)
    rows = np.empty((REPLICATES, 1, len(flags) + len(problem.design)))
    degrees = np.tile(problem.tails, len(seen))
    if problem.shrinkage:
        degrees = np.append(degrees, [problem.shrinkage.degrees] * len(problem.shrinkage.betas))
    tail_law = stats.invgamma(degrees / 2, scale=degrees / 2)
    scales = tail_law.ppf(rng.random((REPLICATES, len(degrees))))
    for r, truth in enumerate(truths):
        model = dense(problem, truth, scales[r])
        means, errors = (
            (np.linalg.cholesky(matrix) @ rng.normal(size=seen.size)).reshape(seen.shape)
            for matrix in (model.mu_prior, model.correlation)
        )
        y[r] = means + errors * np.sqrt(variances[r])
        compiled.set_response(y[r] * seen)
        state = from_natural(truth, flags), variances[r], scales[r], stream
        engine.advance(*state, proposal, SWEEPS, rows[r], mu[r : r + 1], None, None)

    natural = to_natural(rows[:, 0, : len(flags)], flags)
    after = [law.cdf(values) for law, values in zip(laws, natural.T, strict=True)]
    beta_variances = np.full((REPLICATES, len(problem.design)), problem.beta_variance)
    if problem.shrinkage:
        shrunk = list(problem.shrinkage.betas)
        beta_variances[:, shrunk] = natural[:, -1:] * scales[:, -len(shrunk) :]
    after += list(stats.norm.cdf(rows[:, 0, len(flags) :] / np.sqrt(beta_variances)).T)
    after += list(tail_law.cdf(scales).T)
    errors = ((y - mu) / np.sqrt(variances))[:, seen]
    root = np.linalg.cholesky(model.correlation[seen.ravel()][:, seen.ravel()])
    after.append(stats.norm.cdf(np.linalg.solve(root, errors.T)).ravel())
    if problem.sampling_prior:
        after.append(law_of(problem.sampling_prior).cdf(variances)[:, seen].ravel())
    return before, after


@pytest.mark.parametrize(
    ("model", "periods", "known", "step", "tilts"),
    [(model, 4, "blocks" in MODELS[model], 1.0, 0) for model in MODELS]
    + [("full", 4, True, 0.6, 0), ("space", 1, False, 0.6, 0), ("sub2", 4, False, 1.0, 2)],
)
def test_sweeps_leave_the_joint_distribution_invariant(
    problem_of, dense, model, periods, known, step, tilts
):
    problem = problem_of(MODELS[model], areas=4, periods=periods, known=known)
    before, after = uniforms_before_and_after(problem, dense, step, tilts)
    assert min(stats.kstest(values, "uniform").pvalue for values in after) > 1e-4
    # Standing still would also be invariant.
    assert max(np.corrcoef(pair)[0, 1] for pair in zip(before, after, strict=False)) < 0.8
