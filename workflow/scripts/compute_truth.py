"""The population's area means, trends and changes."""

from typing import Any

import numpy as np
import pandas as pd

from common import run
from stfh.files import atomic, write_csv
from stfh.panel import Panel
from stfh.simulation.estimates import true_values
from stfh.simulation.grid import Grid
from stfh.simulation.locations import Locations
from stfh.simulation.metrics import cell_table

snakemake: Any


def main(job: Any) -> None:
    if job.input.get("locations"):
        mu = Locations.load(job.input.locations).area_means()
    else:
        mu = Grid.load(job.input.grid).area_means(np.load(job.input.population, mmap_mode="r"))
    panel = Panel.load(job.input.areas)
    truth = true_values(mu, panel.times)
    with atomic(job.output.exact) as scratch:
        np.savez(scratch, allow_pickle=False, **truth)
    status = cell_table(panel, "status")[["area", "year"]].assign(mu=mu.ravel())
    write_csv(status, job.output.status)
    by_area = {"area": panel.areas, "trend": truth["trend"], "change": truth["change"]}
    write_csv(pd.DataFrame(by_area), job.output.trend)


run(main, snakemake)
