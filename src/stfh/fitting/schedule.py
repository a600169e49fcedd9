"""How long a fit runs."""

import math

from stfh.fitting.plan import Settings
from stfh.sampler.chains import Schedule
from stfh.sampler.problem import padded

# A sweep's cost goes with the areas times the padded periods, and a draw's memory with the cells.
_CHEAP_SWEEP, _LARGE_PANEL = 4_000, 150_000
_LONGEST_RUN = 32  # times the first length that a published model tries
_USUAL_PARAMETERS = 9
# The calibrated model's scales follow theta, so its pulls are mild and need no probe. With an
# emulator they only pick a typical draw, beside which that of a small panel averages over others.
_CALIBRATED_PULLS, _EMULATED_PULLS, _SMALL_EMULATOR_DRAWS = 20, 6, 6
# Fewer entries of theta need no emulator, and more would need more points.
_EMULATED_PARAMETERS, _EMULATOR_POINTS = range(5, 12), 120


def schedule_for(
    settings: Settings,
    shape: tuple[int, int],
    parameters: int = _USUAL_PARAMETERS,
    *,
    spatial: bool = True,
    calibrated: bool = False,
) -> Schedule:
    """Small panels are cheap and have skewed posteriors, so they run longer.

    `parameters` counts theta's entries. It sets the warm-up and the moves, and not the memory.
    Moves are dear where a `spatial` term must be factored, so a short fit then makes fewer.
    The `calibrated` model's sweeps are dear on a map through time, so it checks sooner there.
    """
    areas, periods = shape
    small = areas * padded(periods) <= _CHEAP_SWEEP
    moves = max(math.ceil(parameters / 3), min(parameters, 3))
    moving_share, pulls, emulated = 1.0, Schedule.pulls, False
    if settings.target == "estimates":
        first, capacity, warmup = 460, 800, 200 if small else 60
        pulls //= 2
        if spatial:
            moves, moving_share = math.ceil(moves * 2 / 3), 0.5
    elif small and not (calibrated and spatial and periods > 1):
        first, capacity, warmup = 4000, 4000, 800
    else:
        emulated = calibrated and parameters in _EMULATED_PARAMETERS
        capacity = 4000 if small else 2000 if areas * periods <= _LARGE_PANEL else 1000
        if small:
            first, warmup = (1000, 160) if emulated else (1200, 400)
        elif emulated:  # nearly all its proposals are accepted
            first, warmup, moves = 640, 80, 2
        else:
            first, warmup = (800, 120) if calibrated else (1000, 160)
    longest = first if settings.target == "estimates" else 4000 if small else 1000
    first, capacity, longest = (
        settings.draws or max(math.ceil(n / settings.chains), 100)
        for n in (first, capacity, longest)
    )
    warmup = math.ceil(warmup * max(parameters / _USUAL_PARAMETERS, 1) / settings.chains)
    return Schedule(
        chains=settings.chains,
        warmup=max(warmup, 20 if emulated else 30) if settings.warmup is None else settings.warmup,
        draws=first,
        capacity=capacity,
        max_sweeps=longest * (_LONGEST_RUN if settings.draws is None else 1),
        moves=moves,
        moving_share=moving_share,
        pulls=_EMULATED_PULLS if emulated else _CALIBRATED_PULLS if calibrated else pulls,
        probed=not calibrated,
        emulator_points=_EMULATOR_POINTS * emulated,
        emulator_draws=_SMALL_EMULATOR_DRAWS if small else 1,
        rivals=small and spatial,
    )
