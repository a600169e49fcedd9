"""Reads what the summary options ask for, so that a fault shows before any sampling."""

from os import PathLike
from typing import Any

from stfh.errors import InputError
from stfh.options.summaries import SummaryOptions
from stfh.panel import Panel
from stfh.posterior.benchmarking import benchmarks_for
from stfh.posterior.summary import change_years

_LEVELS = ("state", "fia_region", "user", "whole")


def check_summaries(panel: Panel, options: SummaryOptions, *, outcome: str = "mean") -> None:
    """Raises InputError now for anything that `Fit.summarised` would refuse."""
    change_years(panel.years, two_years(options.change))
    if options.benchmark is not None:
        benchmarks_for(panel, *benchmark_target(options.benchmark))


def summary_files(options: SummaryOptions) -> list[Any]:
    """The files that the options name, which no output may overwrite."""
    choice = options.benchmark
    is_word = isinstance(choice, str) and choice in _LEVELS
    return [choice] if isinstance(choice, str | PathLike) and not is_word else []


def benchmark_target(choice: Any) -> tuple[Any, str]:
    """The arguments of `Fit.benchmark` for a level, a file or a DataFrame."""
    if isinstance(choice, str) and choice in _LEVELS:
        return "direct", choice
    from stfh.inputs.supplements import read_benchmarks

    return read_benchmarks(choice), ""


def two_years(change: Any) -> tuple[int, int] | None:
    """From "2010-2020" or a pair."""
    if change is None:
        return None
    ends = change.split("-") if isinstance(change, str) else change
    try:
        first, last = map(int, ends)
    except (TypeError, ValueError):
        raise InputError(f"The change is {change!r}. Give two years, as in 2010-2020.") from None
    return first, last
