"""The 1-km units of each county."""

from typing import Any

import geopandas

from common import run
from stfh.simulation.grid import lay_grid

snakemake: Any


def main(job: Any) -> None:
    grid = lay_grid(geopandas.read_file(job.input.shapes))
    grid.save(job.output.grid)
    print(f"{grid.units:,} units.")


run(main, snakemake)
