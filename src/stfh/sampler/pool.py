"""Advances the chains on a pool of threads, each with a compiled workspace."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from stfh.errors import SamplerError
from stfh.sampler.backend import kernels
from stfh.sampler.problem import Problem
from stfh.sampler.state import COUNTS, State

# Chains take turns of about this much work, so that a slower core holds nobody up.
_CELL_SWEEPS_PER_TURN = 150_000


class Pool:
    def __init__(self, compiled: Any, engines: list[Any], threads: ThreadPoolExecutor) -> None:
        self.compiled, self.engines = compiled, engines
        self._threads = threads

    def advance(
        self, state: State, proposal: Any, thin: int, into: dict[str, np.ndarray]
    ) -> np.ndarray:
        """Fills the (chain, draw, ...) arrays of `into`, and returns the totals of COUNTS."""
        chains, length = into["parameters"].shape[:2]
        turn = max(_CELL_SWEEPS_PER_TURN // (state.variances[0].size * thin), 1)
        waiting = deque((chain, 0) for chain in range(chains))

        def work(engine: Any) -> np.ndarray:
            engine.set_anchor(state.anchor)
            totals = np.zeros(len(COUNTS), np.int64)
            while next_turn := _take(waiting):
                chain, start = next_turn
                outputs = [
                    into[name][chain, start : start + turn] if name in into else None
                    for name in ("parameters", "mu", "variances", "effects", "tilts")
                ]
                own = state.theta[chain], state.variances[chain], state.scales[chain]
                counts = engine.advance(*own, state.streams[chain], proposal, thin, *outputs)
                totals += [getattr(counts, name) for name in COUNTS]
                if start + turn < length:
                    waiting.append((chain, start + turn))
            return totals

        return np.sum(list(self._threads.map(work, self.engines)), axis=0)


def _take(waiting: deque[tuple[int, int]]) -> tuple[int, int] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@contextmanager
def open_pool(problem: Problem, threads: int) -> Iterator[Pool]:
    """On any exception, Ctrl-C included, the compiled code stops within one sweep."""
    compiled = problem.compile()
    engines = [kernels().Engine(compiled) for _ in range(threads)]
    with ThreadPoolExecutor(threads) as executor:
        try:
            yield Pool(compiled, engines, executor)
        except kernels().NumericalFailure as failure:
            raise SamplerError(
                f"The sampler stopped: {failure}. Look for variances or predictor values that "
                "are many orders of magnitude away from the rest."
            ) from failure
        finally:
            for engine in engines:
                engine.interrupt()
