"""How long a fit runs."""

import math
from typing import NamedTuple

from stfh.fitting.plan import Settings
from stfh.sampler.chains import Schedule
from stfh.sampler.problem import padded
from stfh.sampler.training import Emulation

# A sweep's cost goes with the areas times the padded periods, and a draw's memory with the cells.
_CHEAP_SWEEP, _LARGE_PANEL = 4_000, 150_000
_LARGE_PANEL_DRAWS = 1000
_USUAL_PARAMETERS = 9
# Fewer entries of theta need no emulator, and more would need more points.
_EMULATED_PARAMETERS = range(5, 12)
_CALIBRATED_PULLS = 20  # its scales follow theta, so its pulls are mild
_LONGEST_RUN = 32  # times the first length of a plain or a short run
_LEAST_DRAWS = 100  # of a chain


class _Run(NamedTuple):
    """Lengths are totals over the chains."""

    warmup: int
    first_check: int
    capacity: int
    emulation: Emulation | None = None


# On a small panel, and on a larger one. The scales are noisier on the first, and draws are cheaper.
_SHORT = _Run(200, 460, 800), _Run(60, 460, 800)
_PLAIN = _Run(800, 4000, 4000), _Run(160, 1000, 2000)
_CALIBRATED = _Run(400, 1200, 4000), _Run(120, 800, 2000)
_EMULATED = (
    _Run(60, 800, 4000, Emulation(points=120, draws=15, compared=60, steps=32)),
    _Run(40, 640, 2000, Emulation(points=120, draws=5, compared=24, steps=64)),
)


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
    large, short = areas * padded(periods) > _CHEAP_SWEEP, settings.target == "estimates"
    run = usual = (_SHORT if short else _PLAIN)[large]
    if calibrated and not short and (large or (spatial and periods > 1)):
        run = (_EMULATED if parameters in _EMULATED_PARAMETERS else _CALIBRATED)[large]
    if areas * periods > _LARGE_PANEL:
        run = run._replace(capacity=min(run.capacity, _LARGE_PANEL_DRAWS))
    first, capacity, longest = (
        settings.draws or max(math.ceil(n / settings.chains), _LEAST_DRAWS)
        for n in (run.first_check, run.capacity, usual.first_check)
    )
    warmup = math.ceil(run.warmup * max(parameters / _USUAL_PARAMETERS, 1) / settings.chains)
    warmup = max(warmup, 10 if run.emulation else 30)
    moves = 2 if run.emulation else max(math.ceil(parameters / 3), min(parameters, 3))
    thrifty = short and spatial
    return Schedule(
        chains=settings.chains,
        warmup=warmup if settings.warmup is None else settings.warmup,
        draws=first,
        capacity=capacity,
        max_sweeps=longest * (_LONGEST_RUN if settings.draws is None else 1),
        moves=math.ceil(moves * 2 / 3) if thrifty else moves,
        moving_share=0.5 if thrifty else 1.0,
        pulls=_CALIBRATED_PULLS if calibrated else Schedule.pulls // (1 + short),
        probed=not calibrated,
        emulation=run.emulation,
        rivals=spatial and not large,
    )
