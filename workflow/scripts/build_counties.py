"""The counties of the simulation, with their adjacency."""

from pathlib import Path
from typing import Any

from common import run
from stfh.inputs.geography.counties import us_counties
from stfh.inputs.study import Study
from stfh.simulation.county_panel import county_panel

snakemake: Any


def main(job: Any) -> None:
    counties = us_counties(job.params.states or None)
    first, last = job.params.years
    panel = county_panel(counties, range(first, last + 1))
    Study(panel, counties).save(Path(job.output.panel).parent)
    print(f"{len(counties):,} counties and {len(panel.edges):,} pairs of neighbours.")


run(main, snakemake)
