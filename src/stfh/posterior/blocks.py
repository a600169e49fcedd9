"""Works through large arrays of draws in cache-sized blocks, on several threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

_BLOCK_NUMBERS = 400_000


def map_quantities(
    function: Callable[[np.ndarray], np.ndarray], draws: np.ndarray, cores: int = 1
) -> np.ndarray:
    """Applies `function`, (quantities, all draws) -> (k, quantities), to (chain, draw, ...).

    Returns (k, ...). `function` gets a copy, which it may overwrite. The blocks do not depend on
    `cores`, so neither does the result.
    """
    chains, length, *shape = draws.shape
    flat = draws.reshape(chains, length, -1)
    width = max(_BLOCK_NUMBERS // (chains * length), 1)

    def work(start: int) -> np.ndarray:
        block = flat[:, :, start : start + width].reshape(chains * length, -1)
        return function(np.array(block.T, order="C"))

    with ThreadPoolExecutor(cores) as threads:
        parts = list(threads.map(work, range(0, max(flat.shape[2], 1), width)))
    return np.concatenate(parts, axis=1).reshape(len(parts[0]), *shape)


def for_each_draw(function: Callable[[int, int], None], draws: np.ndarray, cores: int = 1) -> None:
    """Calls function(chain, draw) for every draw of (chain, draw, ...)."""

    def work(chain: int) -> None:
        for draw in range(draws.shape[1]):
            function(chain, draw)

    with ThreadPoolExecutor(cores) as threads:
        list(threads.map(work, range(len(draws))))


def map_draws(
    function: Callable[[np.ndarray], np.ndarray], draws: np.ndarray, cores: int = 1
) -> np.ndarray:
    """(chain, draw, ...) -> (chain, draw, ...), a draw at a time to spare memory."""
    results = np.empty((*draws.shape[:2], *function(draws[0, 0]).shape))

    def store(chain: int, draw: int) -> None:
        results[chain, draw] = function(draws[chain, draw])

    for_each_draw(store, draws, cores)
    return results


def spaced_draws(draws: np.ndarray, most: int) -> list[np.ndarray]:
    """Views of at most `most` of (chain, draw, ...), evenly spaced through the chains."""
    chains, length = draws.shape[:2]
    count = min(most, chains * length)
    return [draws[divmod(k * chains * length // count, length)] for k in range(count)]
