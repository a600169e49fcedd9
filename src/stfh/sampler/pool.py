"""Advances the chains on a pool of threads, each with a compiled workspace."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

import numpy as np

from stfh.errors import SamplerError
from stfh.sampler.backend import kernels
from stfh.sampler.problem import Problem
from stfh.sampler.state import COUNTS, State


class Pool:
    def __init__(self, engines: list[Any], threads: ThreadPoolExecutor) -> None:
        self.engines = engines
        self._threads = threads
        self._idle: SimpleQueue[Any] = SimpleQueue()
        for engine in engines:
            self._idle.put(engine)

    def advance(
        self, state: State, moves: int, thin: int, into: dict[str, np.ndarray]
    ) -> np.ndarray:
        """Fills the (chain, draw, ...) arrays of `into`, and returns the totals of COUNTS."""
        proposal = state.proposal.compile(moves)

        def advance_chain(chain: int) -> list[int]:
            outputs = [
                into[name][chain] if name in into else None
                for name in ("parameters", "mu", "variances", "effects")
            ]
            own = state.theta[chain], state.variances[chain], state.streams[chain]
            engine = self._idle.get()
            try:
                engine.set_anchor(state.anchor)
                counts = engine.advance(*own, proposal, thin, *outputs)
            finally:
                self._idle.put(engine)
            return [getattr(counts, name) for name in COUNTS]

        return np.sum(list(self._threads.map(advance_chain, range(len(state.theta)))), axis=0)


@contextmanager
def open_pool(problem: Problem, threads: int) -> Iterator[Pool]:
    """On any exception, Ctrl-C included, the compiled code stops within one sweep."""
    compiled = problem.compile()
    engines = [kernels().Engine(compiled) for _ in range(threads)]
    with ThreadPoolExecutor(threads) as executor:
        try:
            yield Pool(engines, executor)
        except kernels().NumericalFailure as failure:
            raise SamplerError(
                f"The sampler stopped: {failure}. Look for variances or predictor values that "
                "are many orders of magnitude away from the rest."
            ) from failure
        finally:
            for engine in engines:
                engine.interrupt()
