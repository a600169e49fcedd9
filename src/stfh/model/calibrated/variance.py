"""The variance of a plot as a function of its cell's mean, and the mean to use for it."""

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated.smoothing import regress, spline_basis
from stfh.model.calibrated.statistics import PlotStatistics
from stfh.sampler.approximate import Approximation

_PRIOR_PLOTS = 3  # nonzero ones: an area of zeros then gets about the "rule of three" limit
_REWEIGHTINGS = 12
_RIDGE = 10.0  # degrees of freedom that pull the function toward proportionality
_NEIGHBOUR_DEGREES, _OWN_DEGREES = 60.0, 60.0
_SAMPLE_ELASTICITY = 2.0  # a sample that came out high overstates the variance by about its square
_MAX_LEVERAGE = 0.8


def first_level(plots: PlotStatistics, baseline: Floats) -> Floats:
    """The baseline, scaled toward each area's own plots."""
    if not plots.amounts:
        return baseline
    prior = _PRIOR_PLOTS * plots.dispersion
    ratio = (plots.area_sums(plots.mean) + prior) / (plots.area_sums(baseline) + prior)
    return baseline * ratio[:, None]


def held_out_level(
    plots: PlotStatistics, pilot: Approximation, variances: Floats, scale: Floats
) -> Floats:
    """Each cell's fitted mean without its own plots, so that its weight cannot follow its error.

    A mean that is uncertain and near zero is raised toward its standard deviation.
    """
    uncertainty = scale**2 * np.mean(pilot.variance / scale**2, axis=1, keepdims=True)
    leverage = np.minimum(uncertainty / variances, _MAX_LEVERAGE) * (plots.n > 0)
    mean = pilot.mean - leverage / (1 - leverage) * (plots.mean - pilot.mean)
    return np.maximum((mean + np.sqrt(mean**2 + 2 * uncertainty)) / 2, 1e-4)


def sampling_variances(plots: PlotStatistics, level: Floats) -> Floats:
    """(J, T) variances of the direct estimates, for cells whose mean is `level`."""
    variance = _variance_function(plots, level)
    variance *= _area_factors(plots, level, variance)[:, None]
    weights = _information(plots, variance) / variance
    variance *= np.sum(weights * plots.squares) / np.sum(weights * plots.degrees * variance)
    return variance / np.maximum(plots.n, 1)


def _information(plots: PlotStatistics, variance: Floats) -> Floats:
    """The worth of one degree of freedom, which is little where nearly all plots are zero."""
    return variance / (variance + 3 * plots.dispersion)


def _variance_function(plots: PlotStatistics, level: Floats) -> Floats:
    """Proportional to the mean, times a smooth function of it, by gamma quasi-likelihood."""
    basis = spline_basis(np.log(level), (1 / 3, 2 / 3))
    proportional, bend = plots.dispersion * level, np.zeros_like(level)
    observed = plots.squares / np.maximum(plots.degrees, 1)
    for _ in range(_REWEIGHTINGS):
        variance = proportional * np.exp(bend)
        weights = plots.degrees * _information(plots, variance)
        step = regress(basis, bend + observed / variance - 1, weights, _RIDGE) - bend
        bend += step / max(np.abs(step).max(), 1)
    return proportional * np.exp(bend)


def _area_factors(plots: PlotStatistics, level: Floats, variance: Floats) -> Floats:
    """(J,) each area's pooled variance over the expected one, shrunk toward its neighbours'."""
    degrees, expected = plots.degrees.sum(axis=1), np.sum(plots.degrees * variance, axis=1)
    if plots.amounts:
        amount, prior = plots.area_sums(level), plots.dispersion
        expected *= ((plots.area_sums(plots.mean) + prior) / (amount + prior)) ** _SAMPLE_ELASTICITY
        degrees = degrees * amount / np.maximum(amount + degrees * prior, 1e-300)
    evidence = degrees * plots.squares.sum(axis=1) / np.maximum(expected, 1e-300)
    around = (plots.neighbours @ evidence + _NEIGHBOUR_DEGREES) / (
        plots.neighbours @ degrees + _NEIGHBOUR_DEGREES
    )
    return (evidence + _OWN_DEGREES * around) / (degrees + _OWN_DEGREES)
