"""A whole run: the search for the mode, warm-up, and sampling until convergence."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from stfh.arrays import Floats
from stfh.sampler.checkpoint import Checkpoint
from stfh.sampler.mode import Site, find_mode, new_stream
from stfh.sampler.pool import Pool, open_pool
from stfh.sampler.problem import Problem
from stfh.sampler.scale_map import ScaleMap
from stfh.sampler.state import COUNTS, State
from stfh.sampler.survey import first_proposal, scattered_start
from stfh.sampler.training import Emulation, train_emulator

Draws = dict[str, np.ndarray]

_WARMUP_WINDOW_ENDS = (0.1, 0.22, 0.4, 0.65, 1.0)
_LEAST_SPLIT_WARMUP = 20  # a shorter one is a single window
_ANCHOR_DRAWS = 25
_CELL_SWEEPS_PER_BLOCK = 3_000_000
CHECKS_PER_FILL = 20


@dataclass(frozen=True)
class Schedule:
    """Lengths, per chain.

    A run keeps `draws`, and goes on while it has not converged, up to `max_sweeps`. Whenever it
    holds `capacity` draws it keeps every second one, so that memory stays bounded. A random
    `moving_share` of the sweeps make `moves` proposals for theta, and if `probed` at most as many
    probes. Those are placed by `pulls` draws at the mode, for all chains together. With an
    `emulation` there is an emulator instead. With `rivals`, the areas' scales follow two
    variances each and not one.
    """

    chains: int
    warmup: int
    draws: int
    capacity: int
    max_sweeps: int
    moves: int
    moving_share: float = 1.0
    pulls: int = 64
    probed: bool = True
    emulation: Emulation | None = None
    rivals: bool = False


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
        if (resumed := saver.load(draws)) and resumed.scale_map:
            resumed.scale_map.hand_over(pool.compiled)
        state = resumed or _start(problem, schedule, seed, start, pool, draws)

        def report() -> None:
            bar.total = (schedule.warmup + state.goal * state.thin) * schedule.chains
            done = (state.warmup.shape[1] + state.kept * state.thin) * schedule.chains
            bar.update(done - bar.n)
            saver.save_if_due(state)

        report()
        for end in _WARMUP_WINDOW_ENDS if schedule.warmup >= _LEAST_SPLIT_WARMUP else (1.0,):
            if (sweeps := round(end * schedule.warmup) - state.warmup.shape[1]) > 0:
                _warm_up(state, pool, schedule, sweeps, move_anchor=end < 1)
                report()
        bar.set_description("sampling")
        while True:
            proposal = state.proposal.compile(schedule.moves, schedule.moving_share, state.emulator)
            while state.kept < state.goal:
                _sample_block(state, pool, proposal)
                report()
            if converged(state.kept_draws()) or state.kept * state.thin >= schedule.max_sweeps:
                return state
            if state.kept == schedule.capacity or state.kept * state.thin == schedule.draws:
                _refit(state)
            if state.kept == schedule.capacity:
                state.halve()
            state.goal = min(
                state.kept + max(schedule.capacity // CHECKS_PER_FILL, 1), schedule.capacity
            )


def _empty_draws(problem: Problem, schedule: Schedule) -> Draws:
    lead = schedule.chains, schedule.capacity
    draws: Draws = {
        "parameters": np.empty((*lead, len(problem.is_correlation) + len(problem.design))),
        "mu": np.empty((*lead, *problem.response.shape), np.float32),
    }
    if problem.sampling_prior:
        draws["variances"] = np.empty_like(draws["mu"])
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
    search, *chains = map(
        np.random.default_rng, np.random.SeedSequence(seed).spawn(1 + schedule.chains)
    )
    site = Site(problem, pool.engines[0], search)
    mode, scale_map, emulator = find_mode(site, start), None, None
    if problem.tails:
        scale_map = ScaleMap.fitted(site, mode, rivals=schedule.rivals)
        scale_map.hand_over(pool.compiled)
    if schedule.emulation:
        emulator, proposal = train_emulator(site, mode, schedule.emulation, search)
    else:
        most_probes = schedule.moves * schedule.probed
        proposal = first_proposal(site, mode, schedule.pulls, search, most_probes)
    tilts = np.empty((schedule.chains, schedule.capacity, proposal.tilts), np.float32)
    return State(
        theta=np.array([scattered_start(site, mode, proposal, rng) for rng in chains]),
        variances=np.repeat(site.variances[None], schedule.chains, axis=0),
        scales=np.repeat(site.scales[None], schedule.chains, axis=0),
        streams=np.array([new_stream(rng) for rng in chains]),
        anchor=site.effects,
        proposal=proposal,
        emulator=emulator,
        scale_map=scale_map,
        warmup=np.empty((schedule.chains, 0, len(mode.theta) + proposal.tilts)),
        draws=draws | {"tilts": tilts},
        goal=schedule.draws,
    )


def _warm_up(
    state: State, pool: Pool, schedule: Schedule, sweeps: int, *, move_anchor: bool
) -> None:
    """One window: advances the chains, then refits the proposal.

    The tilts depend on the anchor, so the last window must leave it where it is.
    """
    chains, last = len(state.theta), min(sweeps, _ANCHOR_DRAWS * move_anchor)
    window = {
        name: np.empty((chains, sweeps, state.draws[name].shape[2]), state.draws[name].dtype)
        for name in ("parameters", "tilts")
    }
    effects = np.empty((chains, last, len(state.anchor)), np.float32)
    head = {name: draws[:, : sweeps - last] for name, draws in window.items()}
    tail = {name: draws[:, sweeps - last :] for name, draws in window.items()}
    proposal = state.proposal.compile(schedule.moves, schedule.moving_share, state.emulator)
    counts = pool.advance(state, proposal, 1, head)
    counts += pool.advance(state, proposal, 1, tail | {"effects": effects})
    state.warmup = np.concatenate([state.warmup, _theta_and_tilts(state, window)], axis=1)
    settled = np.concatenate(state.warmup[:, state.warmup.shape[1] // 6 :])
    state.proposal = state.proposal.refitted(settled, _acceptance(counts))
    if move_anchor:
        state.anchor = effects.mean(axis=(0, 1), dtype=float)


def _refit(state: State) -> None:
    """A run that has to go on has many more draws to learn from than warm-up had."""
    draws = np.concatenate(_theta_and_tilts(state, state.kept_draws()))
    state.proposal = state.proposal.refitted(draws, _acceptance(state.counts))


def _theta_and_tilts(state: State, draws: Draws) -> Floats:
    return np.concatenate(
        [draws["parameters"][..., : state.theta.shape[1]], draws["tilts"]], axis=2
    )


def _acceptance(totals: np.ndarray) -> float:
    """Ten imagined proposals keep a short window from overreacting."""
    counts = dict(zip(COUNTS, totals, strict=True))
    return (counts["accepted"] + 2) / (counts["proposed"] + 10)


def _sample_block(state: State, pool: Pool, proposal: Any) -> None:
    block = max(_CELL_SWEEPS_PER_BLOCK // (state.variances[0].size * state.thin), 1)
    stop = min(state.kept + block, state.goal)
    into = {name: draws[:, state.kept : stop] for name, draws in state.draws.items()}
    state.counts += pool.advance(state, proposal, state.thin, into)
    state.kept = stop
