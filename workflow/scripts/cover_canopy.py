"""Percent canopy cover at each unit in each year."""

from dataclasses import asdict
from typing import Any

from common import run
from outputs import save_array
from stfh.files import write_json
from stfh.panel import Panel
from stfh.simulation.canopy import SYNTHETIC, raster_canopy, synthetic_canopy
from stfh.simulation.grid import Grid

snakemake: Any


def main(job: Any) -> None:
    grid, counties = Grid.load(job.input.grid), Panel.load(job.input.counties)
    if job.input.rasters:
        canopy, notice = raster_canopy(grid, job.input.rasters, counties.areas)
    else:
        canopy, notice = synthetic_canopy(grid, len(counties.years), job.params.seed), SYNTHETIC
    save_array(canopy, job.output.canopy)
    write_json(asdict(notice), job.output.notice)
    print(notice.message)


run(main, snakemake)
