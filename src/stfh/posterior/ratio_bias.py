"""Weighted direct estimates that can be added up.

A weighted mean is a ratio, and from a few plots it is biased when weights go with values. In one
cell that is small beside the standard error, but over a region the errors cancel and it does not.
"""

import numpy as np

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.sample import Sample


def summable_means(panel: Panel) -> Floats:
    """(J, T) the direct estimates, less that bias. Without weights they are as they were.

    A cell's weighted departures from its area's mean are divided by the weight that its plots
    were expected to have, and not by the weight that they happen to have.
    """
    sample = panel.sample
    if sample is None or sample.weight is None:
        return panel.mean
    level = _area_means(sample, _comparable_weights(sample, panel.shape), len(panel.areas))[:, None]
    return level + weight_ratios(panel) * (panel.mean - level)


def weight_ratios(panel: Panel) -> Floats:
    """(J, T) the mean weight of each cell's plots over that of its area's. It scales the error."""
    sample = panel.sample
    if sample is None or sample.weight is None:
        return np.ones(panel.shape)
    weight = _comparable_weights(sample, panel.shape)
    relative = weight / _means(weight, sample.area, len(panel.areas))[sample.area]
    return _means(relative, sample.cell(panel.shape), panel.mean.size).reshape(panel.shape)


def _comparable_weights(sample: Sample, shape: tuple[int, int]) -> Floats:
    """Weights may be on another scale in each year."""
    weight = np.asarray(sample.weight)
    relative = weight / _means(weight, sample.area, shape[0])[sample.area]
    return weight / _means(relative, sample.year, shape[1])[sample.year]


def _area_means(sample: Sample, weight: Floats, areas: int) -> Floats:
    """(J,) over all years, less the first-order bias of a ratio whose units are locations."""
    share = weight / np.bincount(sample.area, weight, areas)[sample.area]
    mean = np.bincount(sample.area, share * sample.value, areas)
    plot = np.arange(len(sample)) if sample.plot is None else sample.plot
    _, unit = np.unique(plot * areas + sample.area, return_inverse=True)
    # What goes with the number of visits alone is no effect of the weights.
    equal = 1 / np.bincount(sample.area, minlength=areas)[sample.area]
    excess = np.bincount(unit, share - equal)[unit]
    return mean + np.bincount(
        sample.area, excess * share * (sample.value - mean[sample.area]), areas
    )


def _means(values: Floats, group: np.ndarray, groups: int) -> Floats:
    return np.bincount(group, values, groups) / np.maximum(np.bincount(group, minlength=groups), 1)
