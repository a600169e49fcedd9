"""The number of plots in each county and year, and their schedule, which every replicate shares."""

from dataclasses import replace
from typing import Any

from common import run
from stfh.panel import Panel
from stfh.simulation.grid import Grid
from stfh.simulation.sampling import fia_like_sizes, require_room, with_revisits

snakemake: Any


def main(job: Any) -> None:
    counties = Panel.load(job.input.counties)
    if job.input.table:
        from stfh.simulation.size_table import with_sizes_from

        sized = with_sizes_from(job.input.table[0], counties)
    else:
        assert counties.hectares is not None
        years, seed = len(counties.years), job.params.seed
        n = fia_like_sizes(counties.areas, counties.hectares, years, seed, job.params.revisited)
        sized = replace(counties, n=n)
    if job.params.revisited:
        sized = with_revisits(sized)
    require_room(sized, Grid.load(job.input.grid).start)
    sized.save(job.output.panel)


run(main, snakemake)
