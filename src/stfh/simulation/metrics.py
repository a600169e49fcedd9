"""Bias, RMSE, coverage and interval width over replicates, as section S1 of the paper has them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.simulation.estimates import QUANTITIES, Estimate

MEASURES = ["bias", "rmse", "coverage", "width"]

_SIZE_CLASSES = {"2-4": 2, "5-9": 5, "10-24": 10, "25-49": 25, "50+": 50}


def cell_table(design: Panel, quantity: str) -> pd.DataFrame:
    """The keys of `quantity` in the order of its flattened array, with n (an area's mean n)."""
    assert design.n is not None
    if quantity != "status":
        return pd.DataFrame({"area": design.areas, "n": design.n.mean(axis=1)})
    cells = pd.MultiIndex.from_product([design.areas, design.years], names=["area", "year"])
    return cells.to_frame(index=False).assign(n=design.n.ravel())


def score(
    replicates: Iterable[dict[str, Estimate]], truth: dict[str, Floats], design: Panel
) -> dict[str, pd.DataFrame]:
    """One estimator's measures for each quantity; blank where it gives no estimate or interval."""
    sums = {name: np.zeros((len(MEASURES), truth[name].size)) for name in QUANTITIES}
    count = 0
    for estimates in replicates:
        count += 1
        for name in QUANTITIES:
            sums[name] += _terms(estimates[name], truth[name])
    tables = {}
    for name, total in sums.items():
        bias, squared_error, coverage, width = total / count
        tables[name] = cell_table(design, name).assign(
            replicates=count, bias=bias, rmse=np.sqrt(squared_error), coverage=coverage, width=width
        )
    return tables


def overview(metrics: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Mean measures by class of sample size, where the direct estimator has an interval."""
    parts = []
    for quantity, table in metrics.items():
        keys = [key for key in ("area", "year") if key in table]
        direct = table[(table["estimator"] == "direct") & table["width"].notna()]
        shared = table.merge(direct.loc[direct["n"] >= 2, keys], on=keys)
        limits = [*_SIZE_CLASSES.values(), np.inf]
        classes = pd.cut(shared["n"], limits, right=False, labels=list(_SIZE_CLASSES))
        for label in ("all", *_SIZE_CLASSES):
            chosen = shared if label == "all" else shared[classes == label]
            grouped = chosen.groupby("estimator", sort=False)
            means = grouped[MEASURES].mean().assign(quantity=quantity, n=label)
            parts.append(means.assign(cells=grouped.size()).reset_index())
    return pd.concat(parts)[["quantity", "n", "estimator", "cells", *MEASURES]]


def _terms(estimate: Estimate, truth: Floats) -> Floats:
    error, width = estimate.point - truth, estimate.upper - estimate.lower
    covered = np.where(
        np.isnan(width), np.nan, (estimate.lower <= truth) & (truth <= estimate.upper)
    )
    return np.stack([error, error**2, covered, width]).reshape(len(MEASURES), -1)
