"""Fit one model to the application's data."""

from pathlib import Path
from typing import Any

from common import run
from fits import fitted
from stfh.config.checks import benchmark_target

snakemake: Any


def main(job: Any) -> None:
    benchmark = job.params.benchmark
    totals = benchmark_target(benchmark["to"]) if benchmark else None
    with fitted(job, "", job.output.record) as fit:
        if totals is not None:
            fit = fit.benchmark(totals, benchmark["level"])
        fit.write(Path(job.output.record).parent, change=job.params.change)


run(main, snakemake)
