"""Weighted direct estimates that can be added up.

A weighted mean is a ratio, and from a few plots it is biased when weights go with values. In one
cell that is small beside the standard error, but over a region the errors cancel and it does not.
"""

from dataclasses import replace

import numpy as np

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.sample import Sample


def summable(panel: Panel) -> Panel:
    """The panel with equally weighted plots whose cell means lack that bias.

    Each plot's departure from its area's mean is multiplied by its weight over the area's mean
    weight. Only that mean is then a ratio, and it rests on the plots of all years.
    """
    sample, areas = panel.sample, len(panel.areas)
    if sample is None or sample.weight is None:
        return panel
    weight = _comparable_weights(sample, panel.shape)
    relative = weight / _means(weight, sample.area, areas)[sample.area]
    level = _means(relative * sample.value, sample.area, areas)[sample.area]
    departure = relative * (sample.value - level)
    value = level + departure - _bias(sample, relative, departure, areas)[sample.area]
    return panel.with_sample(replace(sample, value=value, weight=None))


def summable_means(panel: Panel) -> Floats:
    return summable(panel).mean


def _comparable_weights(sample: Sample, shape: tuple[int, int]) -> Floats:
    """Weights may be on another scale in each year, and the years may sample other areas."""
    weight = np.asarray(sample.weight)
    weight = weight / _means(weight, sample.year, shape[1])[sample.year]
    relative = weight / _means(weight, sample.area, shape[0])[sample.area]
    return weight / _means(relative, sample.year, shape[1])[sample.year]


def _bias(sample: Sample, relative: Floats, departure: Floats, areas: int) -> Floats:
    """(J,) of each area's mean, to first order, with locations as the independent units."""
    plot = np.arange(len(sample)) if sample.plot is None else sample.plot
    _, unit = np.unique(plot * areas + sample.area, return_inverse=True)
    excess = np.bincount(unit, relative - 1)[unit]
    visits = np.maximum(np.bincount(sample.area, minlength=areas), 1)
    return -_means(excess * departure, sample.area, areas) / visits


def _means(values: Floats, group: np.ndarray, groups: int) -> Floats:
    return np.bincount(group, values, groups) / np.maximum(np.bincount(group, minlength=groups), 1)
