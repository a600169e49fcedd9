"""Small random problems, and their posteriors by dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from stfh.sampler.backend import supported_targets
from stfh.sampler.problem import InverseGamma, Local, Problem, Shrinkage, Term

PRIOR = InverseGamma(3.0, 1.0)
GAMMA = InverseGamma(-1.5, 0.0, 2.0)
KINDS = {"space": (True, False), "time": (False, True), "space-time": (True, True)}


def random_edges(rng, areas, extra):
    """Two chains of areas, so two components, with further edges inside each."""
    half = areas // 2
    pairs = {(j, j + 1) for j in range(areas - 1) if j + 1 != half}
    for low, high in np.sort(rng.integers(0, areas, (extra, 2))).tolist():
        if low != high and (low < half) == (high < half):
            pairs.add((low, high))
    return np.array(sorted(pairs))


def make_problem(structures, areas=12, periods=5, *, seed=0, known=True, extra_edges=None):
    """A structure of "shapes" is the calibrated model's intercept, and "blocks" its noise."""
    if "blocks" in structures:
        others = [structure for structure in structures if structure != "blocks"]
        return with_blocks(make_problem(others, areas, periods, seed=seed, extra_edges=extra_edges))
    rng = np.random.default_rng(seed)
    shape = areas, periods
    times = np.cumsum(rng.integers(1, 3, periods)).astype(float)
    terms = []
    for structure in structures:
        multiplier = rng.normal(1, 0.5, shape)
        if structure == "shapes":
            curves = (np.ones(periods), PRIOR), (np.linspace(-1, 1, periods), PRIOR)
            terms.append(Term(True, True, multiplier, PRIOR, 0.9, curves))
        else:
            terms.append(Term(*KINDS[structure], multiplier, PRIOR))
    response = np.where(rng.random(shape) < 0.2, np.nan, rng.normal(0, 2, shape))
    if periods > 2:
        response[:, 1] = np.nan
    variances = rng.uniform(0.5, 4, shape)
    n = rng.integers(2, 9, shape)
    return Problem(
        response=response,
        variances=variances,
        sampling_prior=None if known else InverseGamma(n / 2, (n - 1) * variances / 2),
        design=np.array([np.ones(shape), *rng.normal(size=(2, *shape))]),
        beta_variance=2.0,
        terms=tuple(terms),
        noise_scale=rng.uniform(0.5, 2, shape),
        noise_prior=PRIOR,
        times=times,
        edges=random_edges(rng, areas, 3 * areas if extra_edges is None else extra_edges),
    )


def with_blocks(problem):
    """Correlated errors, local effects with heavy tails, shrunk betas and a gamma prior."""
    rng, (areas, periods) = np.random.default_rng(1), problem.response.shape
    root = rng.normal(size=(areas, periods, periods + 1)) + 1
    root /= np.linalg.norm(root, axis=2, keepdims=True)
    return replace(
        problem,
        correlation=root @ root.mT,
        locals=tuple(
            Local(rng.normal(size=(rank, periods)), rng.normal(1, 0.5, (areas, periods)), *rest)
            for rank, *rest in [(1, GAMMA, 0), (2, PRIOR, 1), (1, PRIOR, None)]
        ),
        tails=(4.0, 7.0),
        noise_tail=1,
        shrinkage=Shrinkage((0, 2), PRIOR, 3.0),
    )


def law_of(prior):
    if prior is None:
        return stats.uniform()
    if prior.rate:
        return stats.gamma(-prior.shape, scale=1 / prior.rate)
    return stats.invgamma(prior.shape, scale=prior.scale)


def fixed_scales(problem):
    return np.exp(np.sin(np.arange(len(problem.starting_scales()))))


class Dense:
    """The model written out as in the paper, at the natural parameters `theta`."""

    def __init__(self, problem, theta, scales=None):
        scales = fixed_scales(problem) if scales is None else scales
        self.problem, self.theta = problem, theta
        areas, periods = problem.response.shape
        adjacency = np.zeros((areas, areas))
        adjacency[tuple(problem.edges.T)] = 1
        adjacency += adjacency.T
        values = iter(theta)
        by_area = scales[: areas * len(problem.tails)].reshape(areas, -1)

        def scale(tail):
            return np.ones((areas, 1)) if tail is None else by_area[:, [tail]]

        noise = np.diag((next(values) * problem.noise_scale * scale(problem.noise_tail)).ravel())
        blocks, columns = [], []
        for term in problem.terms:
            space, time = np.eye(areas), np.array([[next(values)]])
            if term.spatial:
                space = np.linalg.inv(np.diag(adjacency.sum(1)) - next(values) * adjacency)
            if term.temporal:
                lags = np.abs(np.subtract.outer(problem.times, problem.times))
                time = time * (term.alpha_limit * next(values)) ** lags
                time += sum(next(values) * np.outer(curve, curve) for curve, _ in term.shapes)
            blocks.append(np.kron(space, time))
            spread = np.eye(periods) if term.temporal else np.ones((periods, 1))
            columns.append(term.multiplier.reshape(-1, 1) * np.kron(np.eye(areas), spread))
        betas = len(problem.design)
        for local in problem.locals:
            sd = (local.multiplier * np.sqrt(next(values) * scale(local.tail))).ravel()
            noise += np.outer(sd, sd) * np.kron(np.eye(areas), local.curves.T @ local.curves)
        self.beta_variances = np.full(betas, problem.beta_variance)
        if problem.shrinkage:
            shrunk = list(problem.shrinkage.betas)
            self.beta_variances[shrunk] = next(values) * scales[by_area.size :]
        self.prior = linalg.block_diag(*blocks, np.diag(self.beta_variances))
        self.z = np.hstack([*columns, problem.design.reshape(betas, -1).T])
        self.seen = problem.observed.ravel()
        self.y = problem.response.ravel()[self.seen]
        self.mu_prior = self.z @ self.prior @ self.z.T + noise
        self.correlation = np.eye(areas * periods)
        if problem.correlation is not None:
            self.correlation = linalg.block_diag(*problem.correlation)
        sd = np.sqrt(problem.variances.ravel())
        self.marginal = (self.mu_prior + self.correlation * np.outer(sd, sd))[self.seen][
            :, self.seen
        ]

    def _given_data(self, prior, with_mu):
        gain = np.linalg.solve(self.marginal, with_mu[self.seen]).T
        return gain @ self.y, prior - gain @ with_mu[self.seen]

    def effects(self):
        return self._given_data(self.prior, self.z @ self.prior)

    def mu(self):
        return self._given_data(self.mu_prior, self.mu_prior)

    def log_posterior(self):
        """Of theta, on the sampler's scale of log variances and logits."""
        total = stats.multivariate_normal(cov=self.marginal).logpdf(self.y)
        for value, prior in zip(self.theta, self.problem.priors, strict=True):
            if prior:
                total += law_of(prior).logpdf(value) + np.log(value)
            else:
                total += np.log(value * (1 - value))
        return total


@pytest.fixture(params=supported_targets())
def every_cpu(request, monkeypatch):
    monkeypatch.setenv("STFH_CPU", request.param)


@pytest.fixture(scope="session")
def problem_of():
    return make_problem


@pytest.fixture(scope="session")
def dense():
    return Dense
