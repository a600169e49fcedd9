"""One of the paper's tables, as CSV and LaTeX."""

from typing import Any

from common import run
from stfh.figures.results import Results
from stfh.figures.tables.tabulate import write_table

snakemake: Any


def main(job: Any) -> None:
    results = Results.from_plain(**job.params.results)
    write_table(job.params.label, results, job.output.csv, job.output.tex)


run(main, snakemake)
