"""The population's county means, trends and changes."""

from typing import Any

import numpy as np
import pandas as pd

from common import run
from stfh.files import atomic, write_csv
from stfh.panel import Panel
from stfh.simulation.estimates import true_values
from stfh.simulation.grid import Grid
from stfh.simulation.metrics import cell_table

snakemake: Any


def main(job: Any) -> None:
    counties, grid = Panel.load(job.input.counties), Grid.load(job.input.grid)
    mu = grid.area_means(np.load(job.input.population, mmap_mode="r"))
    truth = true_values(mu, counties.years)
    with atomic(job.output.exact) as scratch:
        np.savez(scratch, allow_pickle=False, **truth)
    status = cell_table(counties, "status")[["area", "year"]].assign(mu=mu.ravel())
    write_csv(status, job.output.status)
    by_area = {"area": counties.areas, "trend": truth["trend"], "change": truth["change"]}
    write_csv(pd.DataFrame(by_area), job.output.trend)


run(main, snakemake)
