"""Which of a state's annual panels are samples of the whole state."""

from collections.abc import Collection

import numpy as np
import pandas as pd

PARTIAL, UNFINISHED = "panel covers part of the state", "panel unfinished"

# Tuned constants. A change from a 5-year to a 7-year cycle shrinks a panel to 0.71 of its size.
_NEIGHBOURS = 5  # panels that one is compared with
_LEAST_SIZE = 0.6  # of the usual size, for a last panel
_SHORT = 0.95  # of the usual size, below which the mix of plots is examined
_MOST_UNCOVERED = 0.1  # of the state, beyond what chance leaves without a plot
_LEAST_MISSED = 10  # plots, that the uncovered part should have had
_MOST_SKEW = 0.15  # relative difference in the share of forested plots
_SKEW_ERRORS, _SIZE_ERRORS = 4.0, 2.0  # standard errors that rule out chance


def unfit_panels(visits: pd.DataFrame, evaluated: Collection[int]) -> dict[int, tuple[str, str]]:
    """The reason and the evidence for each year that is left out.

    `visits` are one state's sampled annual visits. A panel that FIA has `evaluated` is finished,
    whatever its size.
    """
    base = visits[visits["INTENSITY"] == 1]
    if base.empty:
        return {}
    unfit = _partial(base)
    for year in set(visits["INVYR"]) - set(base["INVYR"]):
        unfit[int(year)] = PARTIAL, "no plots on the base grid"
    whole = base[~base["INVYR"].isin(list(unfit))]
    forested = (whole["PLOT_STATUS_CD"] == 1).groupby(whole["INVYR"].astype(int))
    panels = forested.agg(["size", "sum"])
    for year in panels.index[::-1]:
        others = panels.drop(year)
        if year in evaluated or others.empty:
            continue
        nearest = others.iloc[np.argsort(abs(others.index - year), kind="stable")[:_NEIGHBOURS]]
        size, with_forest = panels.loc[year]
        if evidence := _unfinished(size, with_forest, nearest, last=year == panels.index[-1]):
            unfit[year], panels = (UNFINISHED, evidence), others
    return dict(sorted(unfit.items()))


def _partial(visits: pd.DataFrame) -> dict[int, tuple[str, str]]:
    share = visits.drop_duplicates("plot")["area"].value_counts(normalize=True)
    partial = {}
    for year, areas in visits.groupby(visits["INVYR"].astype(int))["area"]:
        absent = share[~share.index.isin(areas)]
        excess = absent.sum() - (share * np.exp(-len(areas) * share)).sum()
        if excess > _MOST_UNCOVERED and excess * len(areas) > _LEAST_MISSED:
            partial[year] = PARTIAL, f"no plots in {len(absent)} of {len(share)} counties"
    return partial


def _unfinished(size: int, forested: int, nearest: pd.DataFrame, *, last: bool) -> str:
    """Plots without forest are entered from the office, and the others wait for a crew."""
    usual = nearest["size"].median()
    shortfall = f"{size:,} plots where {usual:,.0f} are usual"
    if last and size < min(_LEAST_SIZE * usual, usual - _SIZE_ERRORS * np.sqrt(usual)):
        return shortfall
    share = nearest["sum"].sum() / nearest["size"].sum()
    error = np.sqrt(share * (1 - share) * (1 / size + 1 / nearest["size"].sum()))
    skew = abs(forested / size - share)
    if size < _SHORT * usual and skew > max(_SKEW_ERRORS * error, _MOST_SKEW * share):
        return f"{shortfall}, {forested / size:.0%} forested where {share:.0%} are"
    return ""
