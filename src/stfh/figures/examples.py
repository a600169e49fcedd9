"""Which areas the time-series figures show."""

import numpy as np

from stfh.arrays import Floats
from stfh.errors import InputError
from stfh.panel import Panel

# The paper's counties, by FIPS code and name.
_BY_TREND = (("06033", "Lake"), ("01053", "Escambia"))
_BY_SAMPLE_SIZE = (("06075", "San Francisco"), ("42113", "Sullivan"), ("23009", "Hancock"))


def by_trend(panel: Panel, trend: Floats, clear: np.ndarray) -> list[int]:
    """The steepest loss and gain, preferring areas whose interval excludes zero (`clear`)."""
    losses = np.lexsort((trend, ~(clear & (trend < 0))))
    gains = np.lexsort((-trend, ~(clear & (trend > 0))))
    return _named_or_best(panel, _BY_TREND, [losses, gains])


def by_sample_size(panel: Panel) -> list[int]:
    """A small, a moderate and a large sample, among the areas that have a direct estimate."""
    usable = panel.missing == ""
    size = usable.mean(axis=1) if panel.n is None else panel.n.mean(axis=1)
    sampled = usable.mean(axis=1) >= min(0.5, usable.mean(axis=1).max())
    targets = np.quantile(size[sampled], [0.02, 0.5, 0.98])
    rankings = [np.lexsort((np.abs(size - target), ~sampled)) for target in targets]
    return _named_or_best(panel, _BY_SAMPLE_SIZE, rankings)


def by_id(panel: Panel, wanted: list[str]) -> list[int]:
    position = {str(area): j for j, area in enumerate(panel.areas)}
    if unknown := [area for area in wanted if area not in position]:
        raise InputError(
            f"figures.example_areas names {', '.join(unknown)}, which the data do not have. "
            f"Use ids as status.csv gives them, in quotes, such as '{panel.areas[0]}'."
        )
    return [position[area] for area in wanted]


def _named_or_best(
    panel: Panel, named: tuple[tuple[str, str], ...], rankings: list[np.ndarray]
) -> list[int]:
    chosen = [_find(panel, *county) for county in named]
    for slot, ranking in enumerate(rankings):
        if chosen[slot] is None:
            chosen[slot] = next((int(j) for j in ranking if j not in chosen), None)
    return [j for j in chosen if j is not None]


def _find(panel: Panel, fips: str, name: str) -> int | None:
    # The name must agree too, because other countries also have five-digit codes.
    for j in np.flatnonzero(panel.areas == fips):
        if panel.names is None or str(panel.names[j]).startswith((name, fips)):
            return int(j)
    return None
