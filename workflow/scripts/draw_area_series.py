"""The time series of every area, in one PDF."""

from typing import Any

from common import run
from stfh.figures.charts.area_series import write_area_series
from stfh.figures.results import Results

snakemake: Any


def main(job: Any) -> None:
    write_area_series(Results.from_plain(**job.params.results), job.output.pages)


run(main, snakemake)
