"""Bias, RMSE, coverage and interval width over replicates, as section S1 of the paper has them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.simulation.estimates import QUANTITIES, Estimate

MEASURES = ["bias", "rmse", "coverage", "width"]

_SIZE_CLASSES = {"0-1": 0, "2-4": 2, "5-9": 5, "10-24": 10, "25-49": 25, "50+": 50}


class Scores(NamedTuple):
    """One estimator's measures.

    Attributes:
        cells: a table for each quantity; blank where there is no estimate, interval or truth.
        coverage: their means by quantity and class of sample size, over all cells with an
            interval. The errors of one sample are correlated across areas, so the standard
            error of coverage is taken between replicates.
    """

    cells: dict[str, pd.DataFrame]
    coverage: pd.DataFrame


def cell_table(design: Panel, quantity: str) -> pd.DataFrame:
    """The keys of `quantity` in the order of its flattened array, with n (an area's mean n)."""
    assert design.n is not None
    if quantity != "status":
        return pd.DataFrame({"area": design.areas, "n": design.n.mean(axis=1)})
    cells = pd.MultiIndex.from_product([design.areas, design.years], names=["area", "year"])
    return cells.to_frame(index=False).assign(n=design.n.ravel())


def score(
    replicates: Iterable[dict[str, Estimate]], truth: dict[str, Floats], design: Panel
) -> Scores:
    sums = {name: np.zeros((len(MEASURES), truth[name].size)) for name in QUANTITIES}
    covered: dict[str, list[np.ndarray]] = {name: [] for name in QUANTITIES}
    for estimates in replicates:
        for name in QUANTITIES:
            terms = _terms(estimates[name], truth[name])
            sums[name] += terms
            covered[name].append(terms[MEASURES.index("coverage")] == 1)
    tables, rows = {}, []
    for name, total in sums.items():
        count = len(covered[name])
        bias, squared_error, coverage, width = total / count
        tables[name] = cell_table(design, name).assign(
            replicates=count, bias=bias, rmse=np.sqrt(squared_error), coverage=coverage, width=width
        )
        for label, chosen in _by_size(tables[name].dropna(subset="coverage")):
            rates = pd.Series([each[chosen.index].mean() for each in covered[name]])
            rows.append([name, label, len(chosen), *chosen[MEASURES].mean(), rates.sem()])
    columns = ["quantity", "n", "cells", *MEASURES, "coverage_se"]
    return Scores(tables, pd.DataFrame(rows, columns=columns))


def overview(metrics: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Mean measures by class of sample size, where the direct estimator has an interval."""
    rows = []
    for quantity, table in metrics.items():
        keys = [key for key in ("area", "year") if key in table]
        direct = table[(table["estimator"] == "direct") & table["width"].notna()]
        for label, chosen in _by_size(table.merge(direct.loc[direct["n"] >= 2, keys], on=keys)):
            grouped = chosen.groupby("estimator", sort=False)
            for estimator, means in grouped[MEASURES].mean().iterrows():
                rows.append([quantity, label, estimator, grouped.size()[estimator], *means])
    return pd.DataFrame(rows, columns=["quantity", "n", "estimator", "cells", *MEASURES])


def _by_size(cells: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """All the cells, and then those of each class that has some."""
    limits = [*_SIZE_CLASSES.values(), np.inf]
    classes = pd.cut(cells["n"], limits, right=False, labels=list(_SIZE_CLASSES))
    for label in ("all", *_SIZE_CLASSES):
        if len(chosen := cells if label == "all" else cells[classes == label]):
            yield label, chosen


def _terms(estimate: Estimate, truth: Floats) -> Floats:
    error = estimate.point - truth
    width = np.where(np.isnan(truth), np.nan, estimate.upper - estimate.lower)
    covered = np.where(
        np.isnan(width), np.nan, (estimate.lower <= truth) & (truth <= estimate.upper)
    )
    return np.stack([error, error**2, covered, width]).reshape(len(MEASURES), -1)
