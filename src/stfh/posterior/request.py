"""Reads what the summary options ask for, so that a fault shows before any sampling."""

import math
from numbers import Real
from typing import Any

from stfh.errors import InputError
from stfh.options.summaries import SummaryOptions
from stfh.panel import Panel
from stfh.posterior.benchmarking import benchmarks_for
from stfh.posterior.summary import change_years

_WORDS = {level: ("direct", level) for level in ("state", "fia_region", "user", "whole")} | {
    "fia": ("fia", "state")
}


def check_summaries(panel: Panel, options: SummaryOptions, *, outcome: str = "mean") -> None:
    """Raises InputError now for anything that `Fit.summarised` would refuse."""
    change_years(panel.years, two_years(options.change, panel))
    check_threshold(options.threshold, outcome)
    if options.benchmark is not None:
        benchmarks_for(panel, *benchmark_target(options.benchmark), outcome)


def check_threshold(threshold: float | None, outcome: str) -> None:
    if threshold is None:
        return
    if not (isinstance(threshold, Real) and math.isfinite(threshold)):
        raise InputError(f"The threshold is {threshold!r}. Give a number, in the data's units.")
    if outcome == "proportion" and not 0 < threshold < 1:
        raise InputError(
            f"The threshold is {threshold:g}, and a proportion lies between 0 and 1. "
            "Write 20% as 0.2."
        )


def benchmark_target(choice: Any) -> tuple[Any, str]:
    """The arguments of `Fit.benchmark` for a level, "fia", a file or a DataFrame."""
    if isinstance(choice, str) and choice in _WORDS:
        return _WORDS[choice]
    from stfh.inputs.supplements import read_benchmarks

    return read_benchmarks(choice), ""


def two_years(change: Any, panel: Panel) -> tuple[int, int] | None:
    """From "2010-2020" or a pair; where periods have labels, also from two of those."""
    if change is None:
        return None
    labels = [] if panel.periods is None else panel.periods.tolist()
    named = dict(zip(labels, panel.years.tolist(), strict=False))
    pairs = {f"{a}-{b}": (named[a], named[b]) for a in named for b in named}
    ends = pairs.get(change) or change.split("-") if isinstance(change, str) else change
    try:
        first, last = (int(named.get(end, end)) for end in ends)
    except (TypeError, ValueError):
        first = last = None
    if labels and not {first, last} <= set(named.values()):
        raise InputError(
            f"The change is {change!r}. Give two periods, as in {labels[0]}-{labels[-1]}. "
            f"Choose from: {', '.join(labels)}."
        )
    if first is None or last is None:
        raise InputError(f"The change is {change!r}. Give two years, as in 2010-2020.")
    return first, last
