"""One of the paper's figures, as PNG and PDF."""

from typing import Any

from common import run
from stfh.figures.render import write_figure
from stfh.figures.results import Results

snakemake: Any


def main(job: Any) -> None:
    write_figure(job.params.label, Results.from_plain(**job.params.results), job.output)


run(main, snakemake)
