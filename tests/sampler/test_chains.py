from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stfh.sampler import chains as run
from stfh.sampler import checkpoint, survey
from stfh.sampler.chains import Schedule, sample
from stfh.sampler.problem import InverseGamma
from stfh.sampler.state import COUNTS
from stfh.sampler.training import Emulation

SCHEDULE = Schedule(chains=3, warmup=20, draws=40, capacity=40, max_sweeps=160, moves=2)


@pytest.fixture(scope="module")
def problem(problem_of):
    return problem_of(("space-time", "space"), known=False)


def never(draws):
    return False


def assert_same_draws(one, other):
    assert one.kept_draws().keys() == other.kept_draws().keys()
    for name, draws in one.kept_draws().items():
        np.testing.assert_array_equal(draws, other.kept_draws()[name])


def test_draws_depend_on_the_seed_and_not_on_the_cores(problem):
    one, two = (sample(problem, SCHEDULE, (1,), cores=cores) for cores in (1, 2))
    assert_same_draws(one, two)
    mu = one.draws["mu"]
    assert not np.any(mu == sample(problem, SCHEDULE, (2,)).draws["mu"])
    assert not np.any(mu[0] == mu[1])


def test_an_extended_run_is_a_thinned_long_one(problem, monkeypatch):
    monkeypatch.setattr(run, "_refit", lambda state: None)
    extended = sample(problem, SCHEDULE, (1,), converged=never)
    long = sample(problem, replace(SCHEDULE, draws=160, capacity=160), (1,))
    assert (extended.kept, extended.thin) == (40, 4)
    for name, draws in extended.kept_draws().items():
        np.testing.assert_array_equal(draws, long.draws[name][:, 3::4])


def test_only_the_moving_share_of_sweeps_proposes(problem):
    schedule = replace(SCHEDULE, draws=400, capacity=400, moving_share=0.25)
    counts = dict(zip(COUNTS, sample(problem, schedule, (1,)).counts, strict=True))
    assert counts["proposed"] / counts["sweeps"] == pytest.approx(0.25 * schedule.moves, rel=0.2)


@pytest.mark.parametrize(("saves", "probed"), [(1, True), (3, False), (7, True), (14, True)])
def test_a_killed_run_resumes_to_the_same_draws(
    problem, problem_of, tmp_path, monkeypatch, saves, probed
):
    problem = problem if probed else problem_of(("shapes", "blocks"))
    schedule = replace(
        SCHEDULE, probed=probed, emulation=None if probed else Emulation(60, 1, 9, 8), rivals=True
    )
    monkeypatch.setattr(survey, "_LEAST_HELD", 0.0)
    monkeypatch.setattr(survey, "_LEAST_TOTAL_HELD", 0.0)
    whole = sample(problem, schedule, (1,), converged=never)
    assert bool(whole.proposal.tilts) == (whole.emulator is None) == (not whole.scale_map) == probed
    monkeypatch.setattr(run, "_CELL_SWEEPS_PER_BLOCK", 700)
    remaining = iter(range(saves - 1))

    def save_then_die(self, state):
        state.save(self._path, self._fingerprint)
        if next(remaining, None) is None:
            raise KeyboardInterrupt

    with monkeypatch.context() as dying, pytest.raises(KeyboardInterrupt):
        dying.setattr(checkpoint.Checkpoint, "save_if_due", save_then_die)
        sample(problem, schedule, (1,), converged=never, checkpoint=tmp_path)
    monkeypatch.setattr(run, "_start", lambda *_: pytest.fail("the run started afresh"))
    assert_same_draws(whole, sample(problem, schedule, (1,), converged=never, checkpoint=tmp_path))


@pytest.mark.parametrize("changed", ["response", "prior", "schedule", "seed", "start"])
def test_the_checkpoint_of_another_run_is_ignored(problem, tmp_path, monkeypatch, changed):
    monkeypatch.setattr(checkpoint, "INTERVAL_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_TIME_SHARE", np.inf)
    first = {"problem": problem, "schedule": SCHEDULE, "seed": (1,)}
    saved = sample(**first, checkpoint=tmp_path)
    assert (tmp_path / checkpoint.FILE_NAME).exists()
    response = problem.response.copy()
    response[tuple(np.argwhere(problem.observed)[-1])] += 1
    change = {
        "response": {"problem": replace(problem, response=response)},
        "prior": {"problem": replace(problem, noise_prior=InverseGamma(3.0, 2.0))},
        "schedule": {"schedule": replace(SCHEDULE, warmup=21)},
        "seed": {"seed": (2,)},
        "start": {"start": np.zeros(len(problem.priors))},
    }[changed]
    fresh = sample(**first | change)
    assert not np.array_equal(fresh.draws["mu"], saved.draws["mu"])
    assert_same_draws(fresh, sample(**first | change, checkpoint=tmp_path))


def test_a_precise_outlier_crosses_between_its_two_modes(problem_of):
    """mu is either pinned to the estimate or far from it. Quadrature gives the odds."""
    base = problem_of((), areas=4, periods=1, known=False)
    ones, direct_variance, outlier = np.ones((4, 1)), 1e-6, 7.35
    problem = replace(
        base,
        response=outlier * ones,
        variances=direct_variance * ones,
        sampling_prior=InverseGamma(1.5 * ones, direct_variance * ones),
        beta_variance=1e-12,
        noise_scale=ones,
        noise_prior=InverseGamma(1e6, 1e6),
    )
    s = np.geomspace(1e-9, 1e6, 20_000)
    posterior = s * stats.invgamma.pdf(s, 1.5, scale=direct_variance)
    posterior *= stats.norm.pdf(outlier, scale=np.sqrt(s + 1))
    pinned = posterior[s < 0.01].sum() / posterior.sum()
    assert 0.2 < pinned < 0.8
    state = sample(problem, replace(SCHEDULE, draws=2000, capacity=2000), (1,))
    found = np.mean(state.draws["variances"] < 0.01, axis=1)
    np.testing.assert_allclose(found, pinned, atol=0.06)


def test_time_modes_that_allow_for_revisits_halve_the_solvers_work(problem_of, monkeypatch):
    base = problem_of(("space-time",), periods=6)
    ones, lags = np.ones((12, 6)), np.subtract.outer(range(6), range(6))
    problem = replace(
        base,
        response=0 * ones,
        variances=ones,
        correlation=np.tile(np.where(lags % 3, 0, 0.9 + 0.1 * np.eye(6)), (12, 1, 1)),
        terms=(replace(base.terms[0], multiplier=ones),),
        noise_scale=1e-4 * ones,
        beta_variance=1e-9,
    )
    steps = sample(problem, SCHEDULE, (1,)).counts[COUNTS.index("solver_steps")]
    monkeypatch.setattr(type(problem), "_typical_information", lambda *_: np.eye(6))
    assert steps < sample(problem, SCHEDULE, (1,)).counts[COUNTS.index("solver_steps")] / 2


def test_discarding_a_checkpoint_spares_other_files(tmp_path):
    for name in (checkpoint.FILE_NAME, "notes.txt"):
        (tmp_path / name).touch()
    checkpoint.discard(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
