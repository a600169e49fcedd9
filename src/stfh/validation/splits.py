"""Ways to divide the data into a part to fit and a part to predict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.errors import InputError
from stfh.panel import Panel
from stfh.sample import cell_estimates

Holdout = Literal["plots", "cells", "years"]


@dataclass(frozen=True, eq=False)
class Split:
    """`n` and `mean` are (J, T) and describe the held-out data; `n` is 0 where there are none."""

    training: Panel
    n: np.ndarray
    mean: Floats


def make_splits(
    panel: Panel, plots: pd.DataFrame | None, holdout: str, folds: int, last_years: int, seed: int
) -> Iterator[Split]:
    rng = np.random.default_rng(seed)
    has_data = ~np.isnan(panel.mean)
    if holdout == "plots":
        if plots is None:
            raise InputError("Holding out plots needs the plots. Hold out cells or years instead.")
        yield from _by_plot(panel, plots, rng.permutation(len(plots)) % folds)
    elif holdout == "cells":
        fold = np.full(panel.shape, -1)
        fold[has_data] = rng.permutation(has_data.sum()) % folds
        yield from (_without(panel, fold == each) for each in np.unique(fold[has_data]))
    elif holdout == "years":
        measured = panel.years[has_data.any(axis=0)]
        if len(measured) <= last_years:
            raise InputError(
                f"Cannot hold out the last {last_years} of {len(measured)} years with data. "
                "Hold out fewer years, or cells."
            )
        yield _without(panel, has_data & (panel.years >= measured[-last_years]))
    else:
        raise InputError(f"Cannot hold out {holdout!r}. Choose from: plots, cells, years.")


def _by_plot(panel: Panel, plots: pd.DataFrame, fold: np.ndarray) -> Iterator[Split]:
    area = pd.Index(panel.areas).get_indexer(plots["area"])
    year = pd.Index(panel.years).get_indexer(plots["year"])
    cell, value = np.ravel_multi_index((area, year), panel.shape), plots["value"].to_numpy()

    def estimates(chosen: np.ndarray) -> list[np.ndarray]:
        flat = cell_estimates(cell[chosen], value[chosen], panel.mean.size)
        return [array.reshape(panel.shape) for array in flat]

    for each in np.unique(fold):
        n, mean, var = estimates(fold != each)
        yield Split(replace(panel, n=n, mean=mean, var=var), *estimates(fold == each)[:2])


def _without(panel: Panel, held: np.ndarray) -> Split:
    mean, var = (np.where(held, np.nan, cells) for cells in (panel.mean, panel.var))
    training = replace(panel, mean=mean, var=var, n=None if panel.n is None else panel.n * ~held)
    return Split(training, held * (1 if panel.n is None else panel.n), panel.mean)
