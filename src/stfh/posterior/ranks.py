"""Where each area stands: among the others, and against a threshold."""

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.posterior.blocks import spaced_draws
from stfh.posterior.frames import cell_table, summary_columns
from stfh.posterior.summary import summarise

# Sorting is slow, so a large fit ranks only some of its draws.
_MOST_NUMBERS, _FEWEST_DRAWS = 10_000_000, 400


def ranks_table(panel: Panel, mu: np.ndarray, means: Floats, seed: int, cores: int) -> pd.DataFrame:
    """Ranks within each year, with 1 the highest: of the (J, T) `means`, and over the draws."""
    areas, periods = panel.shape
    draws = spaced_draws(mu, max(_MOST_NUMBERS // (areas * periods), _FEWEST_DRAWS))
    ranks = np.empty((1, len(draws), periods, areas), np.float32)
    rng, places = np.random.default_rng(seed), np.arange(areas, 0, -1)
    for own, draw in zip(ranks[0], draws, strict=True):
        shuffled = rng.permutation(areas)  # so that areas tied on a bound share their places
        order = shuffled[np.ascontiguousarray(draw[shuffled].T).argsort(axis=1)]
        np.put_along_axis(own, order, places, axis=1)
    mean, sd, lower, median, upper = summarise(ranks, cores).swapaxes(1, 2)
    whole = (each.astype(int) for each in (np.floor(lower), np.rint(median), np.ceil(upper)))
    rank = pd.DataFrame(means).rank(method="min", ascending=False).to_numpy(int)
    return cell_table(panel, {"rank": rank.ravel()} | summary_columns([mean, sd, *whole]))


def exceedance_table(panel: Panel, mu: np.ndarray, threshold: float | None) -> pd.DataFrame:
    """The share of draws above the threshold; no rows without one."""
    if threshold is None:
        return cell_table(panel, {"threshold": np.nan, "probability": np.nan}).iloc[:0]
    above = np.zeros(panel.shape)
    for index in np.ndindex(mu.shape[:2]):
        above += mu[index] > threshold
    probability = above.ravel() / (mu.shape[0] * mu.shape[1])
    return cell_table(panel, {"threshold": float(threshold), "probability": probability})
