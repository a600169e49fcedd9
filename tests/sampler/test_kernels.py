from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from scipy import special, stats

from stfh.errors import InputError, SamplerError
from stfh.sampler.approximate import approximate
from stfh.sampler.backend import kernels
from stfh.sampler.coordinates import from_natural
from stfh.sampler.mode import new_stream
from stfh.sampler.problem import LOGIT_BOUND, InverseGamma
from stfh.sampler.proposal import Proposal

from .conftest import fixed_scales

STRUCTURES = [
    (),
    ("space",),
    ("time",),
    ("space-time",),
    ("shapes",),
    ("space-time", "space"),
    ("time", "space-time", "space"),
    ("blocks",),
    ("shapes", "space", "blocks"),
    ("space-time", "space", "space", "time"),
    ("space",) * 5,
    ("space",) * 9,
]


def random_theta(problem, seed):
    rng, flags = np.random.default_rng(seed), problem.is_correlation
    return np.where(
        flags, 1 - 10 ** rng.uniform(-4, -0.1, len(flags)), rng.uniform(0.2, 3, len(flags))
    )


def conditioned(problem, theta, stream=None, engine=None):
    engine = engine or kernels().Engine(problem.compile())
    effects, mu = np.empty(sum(problem.effect_sizes)), np.empty(problem.response.shape)
    point = from_natural(theta, problem.is_correlation)
    engine.condition(
        point, problem.starting_variances(), fixed_scales(problem), stream, effects, mu
    )
    return engine, effects, mu.ravel()


def assert_means_agree(problem, dense, seed):
    theta = random_theta(problem, seed)
    _, *found = conditioned(problem, theta)
    exact = dense(problem, theta)
    for values, (mean, covariance) in zip(found, (exact.effects(), exact.mu()), strict=True):
        assert np.max(np.abs(values - mean) / np.sqrt(np.diag(covariance))) < 0.02


@pytest.mark.parametrize("structures", STRUCTURES, ids="+".join)
@pytest.mark.parametrize("periods", [1, 5, 17])
def test_conditional_mean_is_the_dense_one(every_cpu, problem_of, dense, structures, periods):
    assert_means_agree(problem_of(structures, periods=periods), dense, 1)


@given(areas=st.integers(4, 30), periods=st.integers(1, 34), seed=st.integers(0, 999))
def test_conditional_mean_at_any_size(problem_of, dense, areas, periods, seed):
    assert_means_agree(problem_of(("space-time", "space"), areas, periods, seed=seed), dense, seed)


@pytest.mark.parametrize("structures", STRUCTURES[:9], ids="+".join)
def test_draws_have_the_dense_covariance(problem_of, dense, structures):
    problem = problem_of(structures, areas=6, periods=4)
    theta, stream = random_theta(problem, 2), new_stream(np.random.default_rng(3))
    engine, count = kernels().Engine(problem.compile()), 20_000
    _, *draws = zip(
        *(conditioned(problem, theta, stream, engine) for _ in range(count)), strict=True
    )
    exact = dense(problem, theta)
    for sample, (mean, covariance) in zip(draws, (exact.effects(), exact.mu()), strict=True):
        white = np.linalg.solve(np.linalg.cholesky(covariance), (np.array(sample) - mean).T)
        assert np.abs(white.mean(axis=1)).max() < 4.5 / np.sqrt(count)
        identity = np.eye(len(mean))
        errors = (white @ white.T / count - identity) / np.sqrt((1 + identity) / count)
        assert np.abs(errors).max() < 5


def uncoupled(problem):
    """Weights that are constant in time, and no beta: then P is Q itself."""

    def by_area(cells):
        return np.repeat(cells[:, :1], cells.shape[1], axis=1)

    return replace(
        problem,
        response=np.nan_to_num(problem.response),
        variances=by_area(problem.variances),
        noise_scale=by_area(problem.noise_scale),
        terms=tuple(replace(t, multiplier=by_area(t.multiplier)) for t in problem.terms),
        beta_variance=1e-12,
    )


@pytest.mark.parametrize(
    ("structures", "periods"),
    [(("space",) * count, 3) for count in (0, 1, 2, 3, 4, 5, 9)]
    + [(("space", "blocks"), 3), (("blocks",), 18), (("shapes", "blocks"), 2)]
    + [((kind,), periods) for kind in ("time", "space-time", "shapes") for periods in (2, 18)],
)
def test_the_move_targets_the_marginal_posterior(every_cpu, problem_of, dense, structures, periods):
    """Where P is exact, z integrates out. This checks every determinant, prior and Jacobian."""
    # A graph this dense has panels wider than a tile, and wider than the widest panel.
    areas = 70 if periods <= 3 else 10
    problem = problem_of(structures, areas, periods, extra_edges=areas**2 // 3)
    if any(term.temporal for term in problem.terms) and not problem.locals:
        problem = uncoupled(problem)
    thetas = [random_theta(problem, seed) for seed in range(4)]
    engine, *_ = conditioned(problem, thetas[0], new_stream(np.random.default_rng(0)))
    found = [engine.log_density_at(from_natural(t, problem.is_correlation)) for t in thetas]
    exact = [dense(problem, theta).log_posterior() for theta in thetas]
    np.testing.assert_allclose(np.diff(found), np.diff(exact), atol=5e-3)


def test_car_log_determinant_matches_the_eigenvalues(problem_of):
    problem = problem_of(("space",), areas=200, periods=1)
    adjacency = np.zeros((200, 200))
    adjacency[tuple(problem.edges.T)] = 1
    adjacency += adjacency.T
    degree = adjacency.sum(axis=1)
    gaps = 1 - np.linalg.eigvalsh(adjacency / np.sqrt(np.outer(degree, degree)))
    gaps[-2:] = 0  # one for each component
    logits = np.linspace(-18, 18, 37)
    exact = [np.log(degree * (special.expit(-x) + special.expit(x) * gaps)).sum() for x in logits]
    found = chebyshev.chebval(logits / LOGIT_BOUND, problem.compile().car_series)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-5)


def test_theta_outside_its_support_has_no_density(problem_of):
    problem = problem_of(("space-time",))
    engine, *_ = conditioned(problem, random_theta(problem, 0))
    for position, value in [(2, -23.0), (2, 23.0), (3, -23.0), (3, 800.0), (0, np.nan), (1, 900.0)]:
        theta = np.full(4, 0.5)
        theta[position] = value
        assert engine.log_density_at(theta) == -np.inf


@pytest.mark.parametrize(
    ("kind", "shape"), [("normal", 0), ("rows", 0), ("gamma", 1), ("gamma", 1.5), ("gamma", 40)]
)
def test_variates_have_their_distributions(every_cpu, kind, shape):
    values = np.empty(2_000_000)
    kernels().fill_random(new_stream(np.random.default_rng(5)), values, kind, shape)
    law = stats.gamma(shape) if shape else stats.norm()
    tails = np.array([1e-5, 1e-4, 1e-3])
    levels = np.concatenate([[0], tails, np.linspace(0.005, 0.995, 199), 1 - tails[::-1], [1]])
    counts, _ = np.histogram(values, law.ppf(levels))
    assert stats.chisquare(counts, np.diff(levels) * len(values)).pvalue > 1e-3
    for lag, series in product((1, 16, 32), (values, values**2)):  # 16: a Box-Muller pair
        assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 0.003


def test_a_solver_failure_is_an_error(problem_of):
    problem = problem_of(("space-time",))
    response = problem.response.copy()
    response[0, 0] = 1e37
    with pytest.raises(SamplerError), np.errstate(all="ignore"):
        approximate(replace(problem, response=response), 2)


@pytest.mark.parametrize("edges", [[[0, 1]], [[0, 1], [2, 3], [1, 0]], [[0, 1], [2, 3], [2, 4]]])
def test_bad_edges_never_reach_compiled_code(problem_of, edges):
    with pytest.raises(ValueError, match="edge"):
        replace(problem_of(("space",), areas=4), edges=np.array(edges))


def test_an_unsupported_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("STFH_CPU", "z80")
    with pytest.raises(InputError, match="portable"):
        kernels()


def engine_call(problem):
    size, cells = len(problem.priors), problem.response.shape
    return {
        "theta": np.full(size, 0.5),
        "variances": problem.starting_variances(),
        "scales": problem.starting_scales(),
        "stream": new_stream(np.random.default_rng(0)),
        "proposal": Proposal.normal(np.full(size, 0.5), np.eye(size) / 100).compile(1),
        "thin": 1,
        "parameters": np.empty((2, size + len(problem.design))),
        "mu": np.empty((2, *cells), np.float32),
        "variance_draws": np.empty((2, *cells), np.float32),
        "effects": np.empty((2, sum(problem.effect_sizes)), np.float32),
    }


def test_every_array_of_the_wrong_size_or_with_nan_is_refused(problem_of):
    problem = problem_of(("shapes", "blocks"))
    engine, call = kernels().Engine(problem.compile()), engine_call(problem)
    assert engine.advance(**call).sweeps == 2
    for name, array in call.items():
        if isinstance(array, np.ndarray):
            with pytest.raises(ValueError, match="wrong size"):
                engine.advance(**call | {name: array[..., :-1].copy()})
    for name in ("theta", "variances", "scales"):
        with pytest.raises(ValueError, match=f"{name} must be finite"):
            engine.advance(**call | {name: call[name] * np.nan})
    with pytest.raises(ValueError, match="proposal"):
        engine.advance(**call | {"proposal": Proposal.normal(np.zeros(1), np.eye(1)).compile(1)})
    with pytest.raises(ValueError, match="anchor"):
        engine.set_anchor(np.zeros(3))


@pytest.mark.parametrize(
    ("order", "edges"),
    [
        ([0, 0], [[0, 1]]),
        ([0, 2], [[0, 1]]),
        ([0, 1], [[0, 2]]),
        ([0, 1], [[-1, 1]]),
        ([], [[0, 1]]),
    ],
)
def test_compiled_code_checks_indices_itself(order, edges):
    with pytest.raises(ValueError, match=r"order|edge|area"):
        kernels().Problem(order, [1.0], np.array(edges, np.int32))


def test_a_problem_with_nan_or_missing_parts_is_refused(problem_of):
    problem = problem_of(("space-time",))
    with pytest.raises(ValueError, match="design must be finite"):
        replace(problem, design=problem.design * np.nan).compile()
    with pytest.raises(ValueError, match="lacks its data"):
        kernels().Engine(kernels().Problem([0], [1.0], np.empty((0, 2), np.int32)))
    compiled = problem.compile()
    compiled.prior_scale = [1.0]
    with pytest.raises(ValueError, match="prior_scale has the wrong size"):
        kernels().Engine(compiled)


def test_the_density_stays_smooth_where_a_variance_is_far_below_the_anchors(every_cpu, problem_of):
    problem, rng = problem_of(("shapes",), areas=40, periods=8), np.random.default_rng(0)
    flat = replace(problem.terms[0], variance_prior=InverseGamma(-0.5, 0.0, 2.0))
    engine = kernels().Engine(replace(problem, terms=(flat,)).compile())
    engine.set_anchor(rng.normal(size=sum(problem.effect_sizes)))
    theta = np.array([1.0, 1e-10, 0.999, 0.5, 1.0, 1.0])
    conditioned(problem, theta, new_stream(rng), engine)
    point = from_natural(theta, problem.is_correlation)
    nearby = [engine.log_density_at(point + 1e-5 * rng.normal(size=6)) for _ in range(20)]
    assert np.ptp(nearby) < 0.05


def test_the_density_does_not_jump_where_time_modes_trade_places(every_cpu, problem_of):
    """A quarter of the step gives a quarter of the change along a smooth curve, not at a jump."""
    problem = problem_of(("shapes", "blocks"), areas=40, periods=8)
    theta = random_theta(problem, 0)
    engine, *_ = conditioned(problem, theta, new_stream(np.random.default_rng(0)))
    path = np.tile(from_natural(theta, problem.is_correlation), (801, 1))
    path[:, 3] = np.linspace(-4, 3, len(path))  # alpha
    values = np.array([engine.log_density_at(point) for point in path])
    fine, coarse = (np.abs(np.diff(values[::step])).max() for step in (1, 4))
    assert fine < 0.3 * coarse
