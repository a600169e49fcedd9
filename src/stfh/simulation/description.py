"""What a simulation study did, in words for the reader of its scores."""

from typing import Any

import numpy as np

from stfh.panel import Panel

_POPULATIONS = {
    "paper": "The population is the paper's invented one, on a 1-km grid.",
    "inventory": "The population is an invented forest, on a 1-km grid.",
    "resampled": (
        "The population is the inventory's own plots, with the years between their visits filled "
        "in. Each sample draws from them with replacement, as many as the inventory has in each "
        "area and year. An area's truth is the mean of its few plots, so areas differ more than "
        "real ones do, and faults that the plots share, such as non-response, do not show."
    ),
}


def describe(population: str, first: Panel, replicates: int) -> dict[str, Any]:
    """`first` is any one replicate."""
    sentences, cycle = [_POPULATIONS[population]], usual_interval(first)
    if cycle is not None:
        sentences.append(f"Plots are revisited; the usual interval, in years, is {cycle:g}.")
    elif len(first.years) > 1:
        sentences.append("Each year's plots are new.")
    if population == "resampled":
        sentences += [notice.message for notice in first.notices]
    return {
        "population": population,
        "design": "fresh" if cycle is None else "revisited",
        "cycle": cycle,
        "replicates": replicates,
        "description": " ".join(sentences),
    }


def usual_interval(panel: Panel) -> float | None:
    """The median of the years from one visit to the next; None when no plot is revisited."""
    if (sample := panel.sample) is None or sample.plot is None:
        return None
    order = np.lexsort((sample.year, sample.plot))
    intervals = np.diff(panel.times[sample.year[order]])[np.diff(sample.plot[order]) == 0]
    return float(np.median(intervals)) if len(intervals) else None
