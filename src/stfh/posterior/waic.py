"""WAIC, and the comparison of models by it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.posterior.blocks import map_quantities
from stfh.posterior.diagnostics import error_of_mean
from stfh.posterior.tables import Tables


def pointwise_waic(log_likelihood: np.ndarray, cores: int = 1) -> Floats:
    """(chain, draw, cell) -> (2, cell): elpd_waic and p_waic, as R's loo defines them."""
    return map_quantities(_waic_rows, log_likelihood, cores)


def _waic_rows(rows: np.ndarray) -> Floats:
    top = rows.max(axis=1)
    rows -= top[:, None]
    penalty = rows.var(axis=1, ddof=1).astype(float)
    return np.vstack([top + np.log(np.exp(rows).mean(axis=1, dtype=float)) - penalty, penalty])


def waic_totals(elpd: Floats, penalty: Floats) -> dict[str, float]:
    return {
        "elpd_waic": float(elpd.sum()),
        "p_waic": float(penalty.sum()),
        "waic": float(-2 * elpd.sum()),
        "cells": len(elpd),
    }


def monte_carlo_error(log_likelihood: np.ndarray, pointwise: Floats) -> float:
    """How much WAIC would vary between runs, from each draw's first-order effect on it."""
    log_mean = pointwise.sum(axis=0).astype(log_likelihood.dtype)
    mean_log = log_likelihood.mean(axis=(0, 1), dtype=float).astype(log_likelihood.dtype)
    influence = np.empty(log_likelihood.shape[:2])
    for draw in np.ndindex(influence.shape):
        own = log_likelihood[draw]
        influence[draw] = np.sum(np.exp(own - log_mean) - (own - mean_log) ** 2, dtype=float)
    return 2 * error_of_mean(influence)


def standard_error(pointwise: Floats) -> float:
    """Of the sum over cells."""
    return float(np.sqrt(len(pointwise) * pointwise.var(ddof=1))) if len(pointwise) > 1 else np.nan


def compare(fits: Mapping[str, Tables]) -> pd.DataFrame:
    """Each model's WAIC, and its elpd difference from the best model it can be compared with.

    Models are comparable when they share a likelihood and the very same cells and data. A model
    with no such rival has no difference.
    """
    rows = []
    for name, fit in fits.items():
        rivals = [other for other in fits.values() if _comparable(fit, other)]
        row = {"model": name, "likelihood": fit.record["likelihood"], **fit.record["waic"]}
        row |= {"elpd_diff": np.nan, "se_diff": np.nan}
        if len(rivals) > 1:
            best = max(rivals, key=lambda rival: rival.record["waic"]["elpd_waic"])
            difference = (fit.likelihood["elpd_waic"] - best.likelihood["elpd_waic"]).to_numpy()
            row |= {"elpd_diff": difference.sum(), "se_diff": standard_error(difference)}
        rows.append(row)
    return pd.DataFrame(rows)


def _comparable(one: Tables, other: Tables) -> bool:
    return all(one.record[key] == other.record[key] for key in ("likelihood", "data_checksum"))
