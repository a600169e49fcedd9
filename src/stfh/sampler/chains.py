"""A whole run: the search for the mode, warm-up, and sampling until convergence."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tqdm import tqdm

from stfh.arrays import Floats
from stfh.sampler.checkpoint import Checkpoint
from stfh.sampler.coordinates import from_free
from stfh.sampler.mode import find_mode, new_stream
from stfh.sampler.pool import Pool, open_pool
from stfh.sampler.problem import LOGIT_BOUND, Problem
from stfh.sampler.proposal import Proposal
from stfh.sampler.state import COUNTS, State

Draws = dict[str, np.ndarray]

_WARMUP_WINDOW_ENDS = (0.15, 0.35, 0.65, 1.0)
_ANCHOR_DRAWS = 25
_CELL_SWEEPS_PER_BLOCK = 3_000_000
_START_DISPERSION = 1.5


@dataclass(frozen=True)
class Schedule:
    """Lengths, per chain.

    A run keeps `draws`, and goes on while it has not converged, up to `max_sweeps`. Whenever it
    holds `capacity` draws it keeps every second one, so that memory stays bounded.
    """

    chains: int
    warmup: int
    draws: int
    capacity: int
    max_sweeps: int
    moves: int
    thin: int = 1
    keep_effects: bool = True


def sample(
    problem: Problem,
    schedule: Schedule,
    seed: tuple[int, ...],
    *,
    converged: Callable[[Draws], bool] = lambda draws: True,
    start: Floats | None = None,
    cores: int = 1,
    progress: bool | None = False,
    checkpoint: Path | None = None,
) -> State:
    """The draws depend on the first three arguments, `converged` and `start` alone."""
    saver = Checkpoint(checkpoint, (problem, schedule, seed, start))
    draws = _empty_draws(problem, schedule)
    hidden = None if progress is None else not progress  # None: shown on a terminal
    with (
        open_pool(problem, min(cores, schedule.chains)) as pool,
        tqdm(desc="warm-up", unit=" sweeps", disable=hidden, leave=False) as bar,
    ):
        state = saver.load(draws) or _start(problem, schedule, seed, start, pool, draws)

        def report() -> None:
            bar.total = (schedule.warmup + state.goal * state.thin) * schedule.chains
            done = (state.warmup_theta.shape[1] + state.kept * state.thin) * schedule.chains
            bar.update(done - bar.n)
            saver.save_if_due(state)

        report()
        for end in _WARMUP_WINDOW_ENDS:
            if (sweeps := round(end * schedule.warmup) - state.warmup_theta.shape[1]) > 0:
                _warm_up(state, pool, schedule.moves, sweeps)
                report()
        bar.set_description("sampling")
        while True:
            while state.kept < state.goal:
                _sample_block(state, pool, schedule.moves)
                report()
            if converged(state.kept_draws()) or state.kept * state.thin >= schedule.max_sweeps:
                return state
            if state.kept == schedule.capacity:
                state.halve()
            state.goal = min(state.kept + max(schedule.capacity // 8, 1), schedule.capacity)


def _empty_draws(problem: Problem, schedule: Schedule) -> Draws:
    lead = schedule.chains, schedule.capacity
    draws: Draws = {
        "parameters": np.empty((*lead, len(problem.is_correlation) + len(problem.design))),
        "mu": np.empty((*lead, *problem.response.shape), np.float32),
    }
    if problem.sampling_prior:
        draws["variances"] = np.empty_like(draws["mu"])
    if schedule.keep_effects:
        draws["effects"] = np.empty((*lead, sum(problem.effect_sizes)), np.float32)
    return draws


def _start(
    problem: Problem,
    schedule: Schedule,
    seed: tuple[int, ...],
    start: Floats | None,
    pool: Pool,
    draws: Draws,
) -> State:
    """Scatters the chains more widely than the normal approximation at the mode."""
    search, *chains = map(
        np.random.default_rng, np.random.SeedSequence(seed).spawn(1 + schedule.chains)
    )
    mode = find_mode(problem, pool.engines[0], search, start)
    root = np.linalg.cholesky(mode.covariance)

    def scatter(rng: np.random.Generator, count: int, dispersion: float) -> Floats:
        free = mode.free + dispersion * rng.standard_normal((count, len(root))) @ root.T
        flags = problem.is_correlation
        return from_free(np.where(flags, free.clip(1 - LOGIT_BOUND, LOGIT_BOUND - 1), free), flags)

    return State(
        theta=np.concatenate([scatter(rng, 1, _START_DISPERSION) for rng in chains]),
        variances=np.repeat(mode.variances[None], schedule.chains, axis=0),
        scales=np.repeat(mode.scales[None], schedule.chains, axis=0),
        streams=np.array([new_stream(rng) for rng in chains]),
        anchor=mode.effects,
        proposal=Proposal.from_sample(scatter(search, 2000, 1.2)),
        warmup_theta=np.empty((schedule.chains, 0, len(root))),
        draws=draws,
        goal=schedule.draws,
        thin=schedule.thin,
    )


def _warm_up(state: State, pool: Pool, moves: int, sweeps: int) -> None:
    """One window: advances the chains, then refits the proposal and the anchor."""
    chains, size = state.theta.shape
    last = min(sweeps, _ANCHOR_DRAWS)
    parameters = np.empty((chains, sweeps, state.draws["parameters"].shape[2]))
    effects = np.empty((chains, last, len(state.anchor)), np.float32)
    totals = pool.advance(state, moves, 1, {"parameters": parameters[:, : sweeps - last]})
    totals += pool.advance(
        state, moves, 1, {"parameters": parameters[:, sweeps - last :], "effects": effects}
    )
    counts = dict(zip(COUNTS, totals, strict=True))
    state.warmup_theta = np.concatenate([state.warmup_theta, parameters[..., :size]], axis=1)
    settled = state.warmup_theta[:, state.warmup_theta.shape[1] // 5 :].reshape(-1, size)
    # Ten imagined proposals at the target rate keep a short window from overreacting.
    acceptance = (counts["accepted"] + 2) / (counts["proposed"] + 10)
    state.proposal = state.proposal.refitted(settled, acceptance)
    state.anchor = effects.mean(axis=(0, 1), dtype=float)


def _sample_block(state: State, pool: Pool, moves: int) -> None:
    block = max(_CELL_SWEEPS_PER_BLOCK // (state.variances[0].size * state.thin), 1)
    stop = min(state.kept + block, state.goal)
    into = {name: draws[:, state.kept : stop] for name, draws in state.draws.items()}
    state.counts += pool.advance(state, moves, state.thin, into)
    state.kept = stop
