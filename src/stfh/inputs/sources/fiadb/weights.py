"""One weight for each visit, from the several evaluations that it is in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from stfh.inputs.sources.fiadb.evaluations import Evaluation
from stfh.inputs.sources.fiadb.tallies import SIZES

# Tuned: the p-value below which a stratum's intensified plots are unevenly spread over its panels.
_UNEVEN = 0.001


def expansions(
    plots: pd.DataFrame, evaluations: Sequence[Evaluation], *, base_only: bool, adjust: bool
) -> pd.DataFrame:
    """The hectares that each evaluated visit stands for, on each of the SIZES of plot.

    They are EXPNS times the adjustment factor, in the last of the `evaluations` that has the visit.
    """
    parts = []
    for evaluation in evaluations:
        visits = evaluation.visits.join(plots[["INVYR", "INTENSITY"]])
        visits["base"] = visits["INTENSITY"] == 1
        if base_only:
            visits["hectares"] /= visits.groupby("stratum")["base"].transform("mean")
            visits = visits[visits["base"]]
        elif not visits["base"].all():
            visits["hectares"] *= _balance(visits)
        factors = visits[SIZES] if adjust else visits[SIZES] ** 0
        parts.append(factors.mul(visits["hectares"], axis="index"))
    return pd.concat(parts).groupby(level=0).last()


def borrowed(plots: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Expansions for the visits of panels that no evaluation covers.

    A visit takes the mean of its location's. Failing that, one on the base grid takes the median
    of its county's or its state's base plots, and an intensified one gets none.
    """
    own = known.reindex(plots.index)
    base = own.where(plots["INTENSITY"] == 1, axis="index")
    typical = base.groupby(plots["area"]).transform("median").fillna(base.median())
    typical = typical.where(plots["INTENSITY"] == 1, axis="index")
    return own.groupby(plots["plot"]).transform("mean").fillna(typical)


def _balance(visits: pd.DataFrame) -> pd.Series:
    """Factors that give a stratum its due in each panel, where it is intensified in only some.

    EXPNS is right for all of an evaluation's panels together. In one panel alone, such a stratum
    would count for too much or too little.
    """
    factor = pd.Series(1.0, visits.index)
    for _, stratum in visits.groupby("stratum"):
        base = stratum["base"].groupby(stratum["INVYR"])
        size, share = base.size(), stratum["base"].mean()
        if len(size) < 2 or share in (0, 1):
            continue
        spread = np.sum(size * (base.mean() - share) ** 2) / (share * (1 - share))
        if chdtrc(len(size) - 1, spread) < _UNEVEN:
            unit = visits[(visits["unit"] == stratum["unit"].iloc[0]) & visits["base"]]
            due = unit["INVYR"].value_counts().reindex(size.index, fill_value=1)
            factor[stratum.index] = stratum["INVYR"].map(due / due.sum() * size.sum() / size)
    return factor
