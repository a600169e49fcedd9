"""regions.csv: each region's status, trend and change, by the model and directly."""

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.panel import Panel
from stfh.posterior.aggregates import cell_weights, has_sizes, membership
from stfh.posterior.blocks import map_draws
from stfh.posterior.direct import NORMAL_975, DirectTotals, direct_totals
from stfh.posterior.frames import excludes_zero, hectares_of, summary_columns, with_periods
from stfh.posterior.summary import summarise


def regions_table(
    panel: Panel, mu: np.ndarray, contrasts: Floats | None, outcome: str, cores: int
) -> pd.DataFrame:
    """`contrasts` is (T, 2) for the trend and the change, or None with one period."""
    regions = panel.regions if has_sizes(panel) else ()
    members, sizes = membership(panel, regions), cell_weights(panel)
    periods = len(panel.years)
    # Each quantity is a weighted sum over years: the years themselves, then the contrasts.
    weights = np.eye(periods) if contrasts is None else np.hstack([np.eye(periods), contrasts])
    width = weights.shape[1]
    quantity = np.array(["status"] * periods + ["trend", "change"])[:width]
    year = [*panel.years.tolist(), None, None][:width]

    totals = map_draws(lambda draw: members @ (sizes * draw), mu, cores)
    direct, size = direct_totals(panel, members), members @ sizes
    used = weights != 0

    def table(scale: str, divisor: Floats) -> pd.DataFrame:
        combination = weights / np.where(divisor > 0, divisor, np.inf)[:, :, None]
        undefined = (divisor == 0) @ used
        summary = summarise(np.einsum("cdrt,rtq->cdrq", totals, combination, optimize=True))
        summary[:, undefined] = np.nan
        estimate, error = _direct(direct, combination, np.isnan(direct.total) @ used)
        limits = np.array([estimate - NORMAL_975 * error, estimate + NORMAL_975 * error])
        if outcome == "proportion":
            most = size / np.where(divisor > 0, divisor, np.nan)
            limits[..., :periods] = limits[..., :periods].clip(0, most)
        return pd.DataFrame(
            {
                "region": np.repeat([region.name for region in regions], width).astype(str),
                "kind": np.repeat([region.kind for region in regions], width).astype(str),
                "quantity": np.tile(quantity, len(regions)),
                "scale": scale,
                "year": pd.array(year * len(regions), dtype="Int64"),
                **summary_columns(summary),
                "excludes_zero": excludes_zero(summary).ravel(),
                "hectares": np.repeat(members @ hectares_of(panel), width),
                "direct": estimate.ravel(),
                "direct_se": error.ravel(),
                "direct_lower": limits[0].ravel(),
                "direct_upper": limits[1].ravel(),
                "sampled_share": np.where(used, direct.sampled[..., None], 1).min(axis=1).ravel(),
                "size": (size @ used / used.sum(axis=0)).ravel(),
            }
        )

    both = [table("density", size), table("total", np.ones_like(size))]
    return with_periods(pd.concat(both, ignore_index=True), panel)


def _direct(direct: DirectTotals, combination: Floats, blank: np.ndarray) -> tuple[Floats, Floats]:
    """(R, Q) estimates and standard errors of the (R, T, Q) weighted sums over years."""
    estimate = np.einsum("rt,rtq->rq", np.nan_to_num(direct.total), combination)
    variance = np.einsum("rtq,rtq->rq", direct.covariance @ combination, combination)
    return np.where(blank, np.nan, estimate), np.where(blank, np.nan, np.sqrt(variance.clip(0)))
