"""What all replicates share: the counties, their sample sizes and their mean canopy cover."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from common import run
from stfh.panel import Notice, Panel
from stfh.simulation.grid import Grid

snakemake: Any


def main(job: Any) -> None:
    sizes = Panel.load(job.input.sizes)
    cover = Grid.load(job.input.grid).area_means(np.load(job.input.canopy, mmap_mode="r"))
    notice = Notice(**json.loads(Path(job.input.notice).read_text()))
    design = replace(sizes, predictors={"tcc": cover}, notices=(*sizes.notices, notice))
    design.save(job.output.design)


run(main, snakemake)
