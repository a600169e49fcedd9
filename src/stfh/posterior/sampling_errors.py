"""How the sampling errors of direct estimates go together when plots are revisited."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from stfh.arrays import Floats, Ints
from stfh.panel import Panel
from stfh.posterior.aggregates import direct_variances
from stfh.ratio_bias import summable

_HIGHEST_CORRELATION = 0.99


def error_correlations(panel: Panel) -> Floats | None:
    """(J, T, T) between the years of each area, or None where years are independent.

    Each is the share of the sample that two years have in common, times the correlation between
    a plot's visits. That is pooled over all areas, and falls geometrically with the interval.
    """
    if visits := _Visits.of(panel):
        shared = visits.shared(panel.shape)
        correlation, interval = visits.correlation(panel)
        return shared * correlation ** (_lags(panel) / interval)
    if panel.revisit is None or not panel.revisit.any() or len(panel.years) == 1:
        return None
    return _rotation_correlations(panel, panel.revisit)


def total_covariances(panel: Panel, members: sparse.csr_array, weights: Floats) -> Floats:
    """(R, T, T) sampling covariances of the regions' weighted sums of `summable_means`.

    Cells without an estimate add nothing.
    """
    periods = len(panel.years)
    sums = sparse.kron(members.T, sparse.eye_array(periods), format="csr")
    errors = _error_factor(summable(panel)) @ sparse.diags_array(weights.ravel()) @ sums
    return _diagonal_blocks(errors.T @ errors, members.shape[0], periods)


def matrix_roots(matrices: Floats) -> Floats:
    """The symmetric square root of each of a stack of covariances, which may be singular."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.sqrt(values.clip(0))[..., None, :]) @ vectors.swapaxes(-1, -2)


def _error_factor(panel: Panel) -> sparse.csr_array:
    """F, with a column for each cell, such that F'F is the covariance of the direct estimates.

    Plots with ids give it from their own residuals. A lone plot has none, and so its cell takes
    the pooled correlations, as every cell does without ids.
    """
    errors = sparse.diags_array(np.sqrt(direct_variances(panel)).ravel(), format="csr")
    if (correlations := error_correlations(panel)) is None:
        return errors
    parts, pooled = [], np.ones(panel.shape, bool)
    if visits := _Visits.of(panel):
        parts = [visits.unit_columns(visits.share * visits.residual, panel.shape)]
        pooled = (abs(parts[0]).sum(axis=0) == 0).reshape(panel.shape)
    roots = matrix_roots(correlations * (pooled[:, :, None] & pooled[:, None, :]))
    parts.append(sparse.bsr_array((roots, np.arange(len(roots)), np.arange(len(roots) + 1))))
    return sparse.vstack(parts, format="csr") @ errors


@dataclass(frozen=True, eq=False)
class _Visits:
    """For each visit: its plot, cell, share of the cell's weight, and departure from its mean."""

    plot: Ints
    cell: Ints
    share: Floats
    residual: Floats

    @classmethod
    def of(cls, panel: Panel) -> Self | None:
        """None unless some plot was visited in two periods."""
        sample = panel.sample
        if sample is None or sample.plot is None:
            return None
        sample = sample.subset(np.lexsort((sample.year, sample.plot)))
        plot, cell = np.asarray(sample.plot), sample.cell(panel.shape)
        if not np.any((np.diff(plot) == 0) & (np.diff(sample.year) > 0)):
            return None
        weight = np.ones(len(sample)) if sample.weight is None else sample.weight
        share = weight / np.bincount(cell, weight)[cell]
        residual = np.where(share < 1, sample.value - panel.mean.ravel()[cell], 0)
        return cls(plot, cell, share, residual)

    def correlation(self, panel: Panel) -> tuple[float, float]:
        """Between a plot's consecutive visits, and the mean time between them."""
        time = panel.times[self.cell % len(panel.years)]
        paired = (np.diff(self.plot) == 0) & (np.diff(time) > 0)
        interval = float(np.diff(time)[paired].mean())
        paired &= (self.share[:-1] < 1) & (self.share[1:] < 1)
        first, second = self.residual[:-1][paired], self.residual[1:][paired]
        scale = np.sqrt((first @ first) * (second @ second))
        return _bounded(first @ second / scale if scale > 0 else 0.0), interval

    def shared(self, shape: tuple[int, int]) -> Floats:
        """(J, T, T) the correlations that errors would have if no plot ever changed."""
        columns = self.unit_columns(self.share, shape)
        return np.maximum(_diagonal_blocks(columns.T @ columns, *shape), np.eye(shape[1]))

    def unit_columns(self, values: Floats, shape: tuple[int, int]) -> sparse.csr_array:
        """The visits' values as (plot, cell), with each column scaled to length 1 or left at 0."""
        size = self.plot.max() + 1, shape[0] * shape[1]
        matrix = sparse.csr_array((values, (self.plot, self.cell)), shape=size)
        length = np.sqrt(matrix.power(2).sum(axis=0))
        return matrix @ sparse.diags_array(1 / np.where(length > 0, length, 1))


def _rotation_correlations(panel: Panel, revisit: Floats) -> Floats:
    """Without ids, years a whole number of cycles apart share as many plots as the smaller has."""
    step = np.diff(panel.times).min()
    position = np.rint((panel.times - panel.times[0]) / step)
    cycle = np.maximum(np.rint(revisit / step), 1)[:, None, None]
    cycles = np.abs(position[:, None] - position) / cycle
    n = np.ones(panel.shape) if panel.n is None else np.maximum(panel.n, 1)
    ratio = n[:, :, None] / n[:, None, :]
    shared = np.sqrt(np.minimum(ratio, 1 / ratio)) * (cycles % 1 == 0)
    shared[revisit == 0] = np.eye(len(position))
    return shared * _rotation_persistence(panel, np.triu(shared * (cycles == 1))) ** cycles


def _rotation_persistence(panel: Panel, shared: Floats) -> float:
    """The correlation between visits, from how little estimates one cycle apart differ.

    Real differences between the areas' changes count as noise, so it errs on the low side.
    """
    area, first, second = np.nonzero(shared)
    change = panel.mean[area, second] - panel.mean[area, first]
    before, after = panel.var[area, first], panel.var[area, second]
    usable = np.isfinite(change + before + after) & (before + after > 0)
    if usable.sum() < 2:
        return 0.0
    change, before, after = change[usable], before[usable], after[usable]
    weights = 1 / (before + after + np.median(before + after))
    change -= np.average(change, weights=weights)
    common = 2 * weights @ (shared[area, first, second][usable] * np.sqrt(before * after))
    return _bounded(weights @ (before + after - change**2) / common if common > 0 else 0.0)


def _bounded(correlation: Floats | float) -> float:
    return float(np.clip(correlation, 0, _HIGHEST_CORRELATION))


def _lags(panel: Panel) -> Floats:
    return np.abs(panel.times[:, None] - panel.times)


def _diagonal_blocks(matrix: sparse.sparray, count: int, size: int) -> Floats:
    entries = sparse.coo_array(matrix)
    (block, row), (other, column) = (np.divmod(index, size) for index in entries.coords)
    blocks, inside = np.zeros((count, size, size)), block == other
    blocks[block[inside], row[inside], column[inside]] = entries.data[inside]
    return blocks
