"""One simple random sample, as direct estimates."""

from typing import Any

import numpy as np

from common import run
from outputs import copy
from stfh.panel import Panel
from stfh.simulation.sampling import draw_replicate

snakemake: Any


def main(job: Any) -> None:
    replicate = int(job.wildcards.get("replicate", 1))
    values, start = np.load(job.input.population, mmap_mode="r"), np.load(job.input.grid)["start"]
    panel = draw_replicate(Panel.load(job.input.design), values, start, job.params.seed, replicate)
    if job.output.get("shapes"):
        copy(job.input.shapes, job.output.shapes)
    panel.save(job.output.panel)


run(main, snakemake)
