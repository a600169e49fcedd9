"""Published totals that each stand for a span of years, as FIA's evaluations do."""

import numpy as np

from stfh.arrays import Floats
from stfh.design import trend_weights
from stfh.errors import InputError
from stfh.panel import OfficialTotal, Panel

_LEAST_SHARE_IN_THE_FIT = 0.7
# Matching two means of nearly the same years would put all their difference into a year or two.
_MOST_SHARE_IN_COMMON = 0.5


def evaluations_to_match(panel: Panel) -> dict[str, list[OfficialTotal]]:
    """For each region, in order of time: the latest, and earlier ones that overlap it little."""
    if not panel.official:
        raise InputError(
            "--benchmark fia needs FIA's own totals, and these data came with none. Fit from "
            "--fiadb with the POP tables in the folder and the default --design, or give "
            "--benchmark a table of region, year, total and se."
        )
    chosen: dict[str, list[OfficialTotal]] = {}
    for region in panel.regions:
        for each in reversed(totals_within(panel, region.name)):
            later = chosen.get(region.name, [])
            if each.se > 0 and not (later and _overlap(each, later[0]) > _MOST_SHARE_IN_COMMON):
                chosen[region.name] = [each, *later]
    if not chosen:
        spans = sorted({f"{each.first_year}-{each.last_year}" for each in panel.official})
        raise InputError(
            f"--benchmark fia needs an evaluation with a standard error above zero and most of "
            f"its years in the fit, which runs from {panel.years[0]} to {panel.years[-1]}. "
            f"The evaluations cover {', '.join(spans)}. Widen --years."
        )
    return chosen


def totals_within(panel: Panel, region: str) -> list[OfficialTotal]:
    """Those of which the fit has enough years to be compared with them, in order of time."""
    own = [
        each
        for each in panel.official
        if each.region == region
        and np.isin(_span(each), panel.years).mean() >= _LEAST_SHARE_IN_THE_FIT
    ]
    return sorted(own, key=lambda each: (each.last_year, -each.first_year))


def span_weights(panel: Panel, official: OfficialTotal) -> Floats:
    """(T,) weights that turn yearly totals into their mean over the span.

    Years that the fit lacks are taken to lie on the straight line through the others.
    """
    span = _span(official)
    inside = np.isin(panel.years, span)
    years, weights = panel.years[inside], inside / inside.sum()
    if len(years) < len(span):
        weights[inside] += (span.mean() - years.mean()) * trend_weights(years)
    return weights


def _span(official: OfficialTotal) -> np.ndarray:
    return np.arange(official.first_year, official.last_year + 1)


def _overlap(one: OfficialTotal, other: OfficialTotal) -> float:
    spans = _span(one), _span(other)
    return len(np.intersect1d(*spans)) / min(map(len, spans))
