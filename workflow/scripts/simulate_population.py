"""The value of each unit in each year."""

from typing import Any

import numpy as np

from common import run
from outputs import save_array
from stfh.simulation.grid import Grid
from stfh.simulation.inventory import inventory_population
from stfh.simulation.paper import paper_population

snakemake: Any


def main(job: Any) -> None:
    grid, canopy = Grid.load(job.input.grid), np.load(job.input.canopy)
    if job.params.population == "paper":
        values = paper_population(grid, canopy, job.params.seed, **job.params.parameters)
    else:
        values = inventory_population(grid, canopy, job.params.seed)
    save_array(values, job.output.population)


run(main, snakemake)
