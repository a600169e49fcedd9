import numpy as np
from scipy import stats

from stfh.sampler.emulator import Emulator
from stfh.sampler.problem import InverseGamma
from stfh.sampler.proposal import Proposal

HALF_NORMAL = InverseGamma(-0.5, 0.0, 0.5)


def ridge(theta):
    """Two log variances with half-normal priors, of which the data tell only the sum."""
    prior = stats.chi2.logpdf(np.exp(theta), 1) + theta
    return prior.sum(axis=1) + stats.norm.logpdf(np.exp(theta).sum(axis=1), 1, 0.4)


def test_the_emulator_follows_a_bent_ridge_that_the_proposal_cannot():
    rng = np.random.default_rng(0)
    from_prior = np.log(rng.chisquare(1, (20_000, 2)))
    chances = stats.norm.pdf(np.exp(from_prior).sum(axis=1), 1, 0.4)
    posterior = from_prior[rng.random(len(chances)) < chances / chances.max()]
    proposal = Proposal.normal(np.zeros(2), np.eye(2)).fitted(posterior)
    points = posterior[:80]
    emulator = Emulator.untrained(proposal.margins, [HALF_NORMAL] * 2)
    emulator = emulator.trained(points, ridge(points), np.zeros(len(points)))
    unseen = posterior[80:]
    assert np.std(emulator.log_density(unseen) - ridge(unseen)) < 0.1
    assert np.std(proposal.log_density(unseen) - ridge(unseen)) > 0.2

    # From one end of the ridge, a walk on the emulator finds the rest.
    start = unseen[unseen[:, 0] > np.median(unseen[:, 0])][:1000]
    walked = emulator.explored(emulator.explored(start, rng), rng)
    assert stats.ks_2samp(walked[:, 0], unseen[:, 0]).statistic < 0.08
