"""How long a fit runs."""

import math

from stfh.fitting.plan import Settings
from stfh.sampler.chains import Schedule

_SMALL_PANEL, _LARGE_PANEL = 5_000, 150_000  # cells
_LONGEST_RUN = 16  # times the first length tried


def schedule_for(settings: Settings, cells: int, parameters: int) -> Schedule:
    """Small panels are cheap and have skewed posteriors, so they run longer."""
    small = cells <= _SMALL_PANEL
    if settings.target == "estimates":
        first, capacity, warmup, moves, thin = 460, 800, 400 if small else 60, 1, 1
    elif small:
        first, capacity, warmup, moves, thin = 4000, 4000, 2000, 3, 2
    elif cells <= _LARGE_PANEL:
        first, capacity, warmup, moves, thin = 2000, 2000, 400, 3, 1
    else:
        first, capacity, warmup, moves, thin = 1000, 1000, 400, 3, 2
    if settings.draws is None:
        first, capacity = (max(math.ceil(n / settings.chains), 100) for n in (first, capacity))
    else:
        first, capacity, thin = settings.draws, settings.draws, 1
    growth = max(parameters / 6, 1)
    if settings.warmup is None:
        warmup = max(math.ceil(warmup * growth / settings.chains), 30)
    return Schedule(
        chains=settings.chains,
        warmup=warmup if settings.warmup is None else settings.warmup,
        draws=first,
        capacity=capacity,
        max_sweeps=first * thin * (_LONGEST_RUN if settings.draws is None else 1),
        moves=round(moves * growth),
        thin=thin,
        keep_effects=settings.target == "parameters",
    )
