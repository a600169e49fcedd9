"""The options that choose a model and its run, and those that shape its summaries."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stfh.errors import InputError
from stfh.model import PRESETS, STRUCTURES, Model

if TYPE_CHECKING:
    from stfh.panel import Panel
    from stfh.posterior.fit import Fit

_BENCHMARK_LEVELS = ("state", "fia_region", "user", "whole")


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=PRESETS, help="default: calibrated where n is known, otherwise full")
    add(
        "--vary",
        metavar="TERM=STRUCTURE",
        action="append",
        help=f"change the intercept's or a predictor's structure: {', '.join(STRUCTURES)}",
    )
    add("--known-variances", action="store_true", help="take the direct variances as exact")
    add(
        "--lower-bound",
        metavar="auto|none|NUMBER",
        type=_number_or_word,
        default="auto",
        help="default: 0 for calibrated when no input is negative",
    )
    add_run_arguments(parser)
    add_summary_arguments(parser)


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("run").add_argument
    add(
        "--prior-scale",
        metavar="auto|NUMBER",
        type=_number_or_word,
        default="auto",
        help="auto scales with the data; the paper's priors are 100, for Mg/ha",
    )
    add("--seed", metavar="N", type=int, default=1, help="default: 1")
    add("--chains", metavar="N", type=int, default=4, help="default: 4")
    add("--warmup", metavar="N", type=int, help="sweeps per chain (default: by size)")
    add("--draws", metavar="N", type=int, help="per chain (default: until converged)")
    add("--cores", metavar="N", type=int, help="default: all available")


def add_summary_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("summaries").add_argument
    add("--change", metavar="FROM-TO", type=_two_years, help="default: the first and last year")
    add(
        "--benchmark",
        metavar="LEVEL|FILE",
        help=f"match the direct totals of a level ({', '.join(_BENCHMARK_LEVELS)}), "
        "or a table of region, year, total and se",
    )


def input_files(args: argparse.Namespace) -> list[str]:
    names = ("plots", "direct", "areas", "predictors", "edges", "regions", "benchmark")
    return [path for name in names if (path := getattr(args, name, None))]


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    names = ("prior_scale", "seed", "chains", "warmup", "draws")
    return {name: getattr(args, name) for name in names}


def fit_options(panel: "Panel", args: argparse.Namespace) -> dict[str, Any]:
    from stfh.fitting.plan import Settings

    options = {"known_variances": args.known_variances, "lower_bound": args.lower_bound}
    model = Settings(model=args.model, **options).model_for(panel)
    return run_options(args) | options | {"model": _varied(model, args.vary or [])}


def check_fit(panel: "Panel", args: argparse.Namespace) -> None:
    """Raises InputError now for anything that would otherwise fail after sampling."""
    from stfh.fitting.cost import check_feasible
    from stfh.fitting.plan import Settings, cores_to_use
    from stfh.posterior.benchmarking import benchmarks_for
    from stfh.posterior.summary import change_years

    check_feasible(panel, Settings(**fit_options(panel, args)), cores_to_use(args.cores))
    change_years(panel.years, args.change)
    if args.benchmark:
        benchmarks_for(panel, *_benchmark_arguments(args.benchmark))


def benchmarked(fit: "Fit", args: argparse.Namespace) -> "Fit":
    return fit.benchmark(*_benchmark_arguments(args.benchmark)) if args.benchmark else fit


def _benchmark_arguments(choice: str) -> tuple[Any, str]:
    if choice in _BENCHMARK_LEVELS:
        return "direct", choice
    from stfh.inputs.supplements import read_benchmarks

    return read_benchmarks(choice), ""


def _varied(model: Model, changes: list[str]) -> Model:
    structures: dict[str, Any] = {}
    for change in changes:
        term, equals, structure = change.rpartition("=")
        if not equals:
            raise InputError(f"--vary {change} should be TERM=STRUCTURE, as in tcc=space-time.")
        structures[term] = structure
    if not structures:
        return model
    intercept = structures.pop("intercept", model.intercept)
    return replace(model, name="custom", intercept=intercept, by_predictor=structures)


def _number_or_word(text: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        return None if text.lower() == "none" else text


def _two_years(text: str) -> tuple[int, int]:
    first, _, last = text.partition("-")
    if not (first.isdecimal() and last.isdecimal()):
        raise argparse.ArgumentTypeError("give two years, as in 2010-2020")
    return int(first), int(last)
