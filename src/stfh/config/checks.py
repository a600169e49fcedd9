"""The settings that can be judged only beside the data."""

from typing import Literal

import pandas as pd

from stfh.config.settings import Settings
from stfh.errors import InputError
from stfh.panel import Panel
from stfh.posterior.benchmarking import benchmarks_for


def check_against_data(settings: Settings, panel: Panel, *, has_plots: bool) -> None:
    """`panel` is the application's. A simulated one has yet to get its predictor."""
    application = settings.application
    predictors = ["tcc"] if panel.simulated else list(panel.predictors)
    settings.figures.shown_predictor(predictors)
    if application.benchmark.to:
        to = benchmark_target(application.benchmark.to)
        benchmarks_for(panel, to, application.benchmark.level)
    if application.change and len(set(application.change) & set(panel.years)) < 2:
        raise InputError(
            f"application.change needs two different years of the data, which run from "
            f"{panel.years[0]} to {panel.years[-1]}."
        )
    if "plots" in application.validation and not has_plots:
        raise InputError("application.validation: holding out plots needs plots. Use cells.")


def benchmark_target(setting: str) -> Literal["direct"] | pd.DataFrame:
    if setting == "direct":
        return "direct"
    from stfh.inputs.supplements import read_benchmarks

    return read_benchmarks(setting)
