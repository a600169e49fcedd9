"""Totals over sets of areas, from the joint draws and from the direct estimates."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from stfh.arrays import Floats
from stfh.design import pooled_variances
from stfh.panel import Panel, Region

_DISAGREEMENT_IN_STANDARD_ERRORS = 1.96


def area_weights(panel: Panel) -> Floats:
    """(J,) hectares, or equal weights where they are unknown."""
    return np.ones(len(panel.areas)) if panel.hectares is None else panel.hectares


def membership(panel: Panel, regions: Sequence[Region]) -> sparse.csr_array:
    """(R, J): each area's weight in each region."""
    position = {area: j for j, area in enumerate(panel.areas.tolist())}
    columns = np.array([position[area] for region in regions for area in region.areas], int)
    starts = np.cumsum([0, *(len(region.areas) for region in regions)])
    shape = len(regions), len(panel.areas)
    return sparse.csr_array((area_weights(panel)[columns], columns, starts), shape=shape)


def direct_variances(panel: Panel) -> Floats:
    """(J, T), 0 where there is no estimate. A lone plot takes its area's pooled variance."""
    pooled = pooled_variances(panel) / (1 if panel.n is None else np.maximum(panel.n, 1))
    return np.where(np.isnan(panel.var), pooled, panel.var) * ~np.isnan(panel.mean)


def compare_with_direct(panel: Panel, mean_mu: Floats) -> dict[str, float | bool]:
    """The area-weighted mean of all cells that have plots, by the model and directly."""
    weights = area_weights(panel)[:, None] * ~np.isnan(panel.mean)
    weights = weights / weights.sum()
    model, direct = (float(np.nansum(weights * cells)) for cells in (mean_mu, panel.mean))
    error = float(np.sqrt(np.sum(weights**2 * direct_variances(panel))))
    agrees = abs(model - direct) <= _DISAGREEMENT_IN_STANDARD_ERRORS * error
    return {"model": model, "direct": direct, "direct_se": error, "agrees": agrees}
