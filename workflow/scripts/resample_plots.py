"""The application's plots, as a population and a schedule of visits."""

from typing import Any

from common import run
from stfh.panel import Panel
from stfh.simulation.own_plots import resampled_study

snakemake: Any


def main(job: Any) -> None:
    panel = Panel.load(job.input.panel)
    design, population = resampled_study(panel, job.params.seed, job.params.revisited)
    population.save(job.output.locations)
    design.save(job.output.design)
    print(*(notice.message for notice in design.notices), sep="\n")


run(main, snakemake)
