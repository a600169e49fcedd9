"""The direct estimates that the model's are set beside: of areas, of regions and of the whole."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from stfh.arrays import Floats
from stfh.design import status_interval
from stfh.panel import Panel
from stfh.posterior.aggregates import cell_weights
from stfh.posterior.sampling_errors import total_covariances
from stfh.ratio_bias import summable_means

NORMAL_975 = float(ndtri(0.975))
_FEWEST_AREAS_FOR_OWN_SPREAD = 5


def direct_limits(panel: Panel, outcome: str) -> tuple[Floats, Floats]:
    """(J, T) 95% limits: Student's, or for a proportion Wilson's, which stay within 0 and 1."""
    if outcome != "proportion":
        return status_interval(panel)
    share, counted = panel.mean, panel.effective_n
    counted = np.full(panel.shape, np.nan) if counted is None else counted
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = share * (1 - share) / panel.var
        pull = NORMAL_975**2 / np.where(np.isfinite(implied) & (implied > 0), implied, counted)
        centre = (share + pull / 2) / (1 + pull)
        half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


@dataclass(frozen=True, eq=False)
class DirectTotals:
    """Of R regions.

    Attributes:
        total: (R, T), NaN in a year when none of the region's areas has an estimate.
        covariance: (R, T, T) of their errors.
        sampled: (R, T) the share of the region's size that is in areas with an estimate.
    """

    total: Floats
    covariance: Floats
    sampled: Floats


def sampled_totals(panel: Panel, members: sparse.csr_array) -> Floats:
    """(R, T) the direct totals of the cells that have an estimate."""
    sizes = cell_weights(panel) * ~np.isnan(panel.mean)
    total = members @ (sizes * np.nan_to_num(summable_means(panel)))
    if panel.sample is None or panel.sample.weight is None or not len(panel.sample):
        return total
    # In a region of a few plots, the correction could overshoot every value that was seen.
    values, size = panel.sample.value, members @ sizes
    return total.clip(size * values.min(), size * values.max())


def direct_totals(panel: Panel, members: sparse.csr_array) -> DirectTotals:
    """The stratified estimator, with areas as strata.

    An area with no estimate in a year takes the mean of the rest of its region. It may be unlike
    them, so the error includes the spread between the region's areas.
    """
    sizes, seen = cell_weights(panel), ~np.isnan(panel.mean)
    whole, covered = members @ sizes, members @ (sizes * seen)
    scale = np.divide(whole, covered, out=np.zeros_like(whole), where=covered > 0)
    covariance = total_covariances(panel, members, sizes) * scale[:, :, None] * scale[:, None, :]
    years_seen = seen.sum(axis=1)
    levels = np.nansum(panel.mean, axis=1) / np.where(years_seen > 0, years_seen, np.nan)
    for region in np.flatnonzero((scale > 1).any(axis=1)):
        areas = members.indices[members.indptr[region] : members.indptr[region + 1]]
        misplaced = sizes[areas] * (seen[areas] * scale[region] - 1) * (scale[region] > 1)
        enough = np.isfinite(levels[areas]).sum() >= _FEWEST_AREAS_FOR_OWN_SPREAD
        covariance[region] += _spread(levels[areas] if enough else levels) * misplaced.T @ misplaced
    total = scale * sampled_totals(panel, members)
    sampled = np.divide(covered, whole, out=np.zeros_like(whole), where=whole > 0)
    return DirectTotals(np.where(covered > 0, total, np.nan), covariance, sampled)


def compare_with_direct(panel: Panel, mean_mu: Floats) -> dict[str, float | bool]:
    """The size-weighted mean of all cells that have data, by the model and directly."""
    weights = cell_weights(panel) * ~np.isnan(panel.mean)
    weights = weights / weights.sum()
    model, direct = (
        float(np.nansum(weights * cells)) for cells in (mean_mu, summable_means(panel))
    )
    everywhere = sparse.csr_array(np.ones((1, len(panel.areas))))
    error = float(np.sqrt(max(total_covariances(panel, everywhere, weights).sum(), 0)))
    agrees = abs(model - direct) <= NORMAL_975 * error
    return {"model": model, "direct": direct, "direct_se": error, "agrees": agrees}


def _spread(levels: Floats) -> float:
    known = levels[np.isfinite(levels)]
    return float(known.var(ddof=1)) if len(known) > 1 else np.nan
