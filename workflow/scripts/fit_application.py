"""Fit one model to the application's data."""

import warnings
from pathlib import Path
from typing import Any

from common import run
from fits import fitted
from stfh.config.checks import benchmark_target
from stfh.errors import FitWarning

snakemake: Any


def main(job: Any) -> None:
    benchmark = job.params.benchmark
    totals = benchmark_target(benchmark["to"]) if benchmark else None
    with (
        warnings.catch_warnings(action="ignore", category=FitWarning),
        fitted(job, "", job.output.record) as fit,
    ):
        if totals is not None:
            fit = fit.benchmark(totals, benchmark["level"])
        fit.write(Path(job.output.record).parent, change=job.params.change)
    fit.warn()  # only now, since benchmarking answers some warnings and adds others


run(main, snakemake)
