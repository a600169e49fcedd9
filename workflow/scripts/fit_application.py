"""Fit one model to the application's data."""

from pathlib import Path
from typing import Any

from common import run
from fits import fitted
from stfh.config.checks import benchmark_target

snakemake: Any


def main(job: Any) -> None:
    with fitted(job, "", job.output.record) as fit:
        if benchmark := job.params.benchmark:
            fit = fit.benchmark(benchmark_target(benchmark["to"]), benchmark["level"])
        fit.write(Path(job.output.record).parent, change=job.params.change)


run(main, snakemake)
