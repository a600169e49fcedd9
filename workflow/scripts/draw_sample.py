"""One sample of the population, with its direct estimates."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from common import run
from outputs import copy
from stfh.panel import Panel
from stfh.simulation.locations import Locations, resample_replicate
from stfh.simulation.sampling import draw_replicate

snakemake: Any


def main(job: Any) -> None:
    design, given = Panel.load(job.input.design), job.input
    which = job.params.seed, int(job.wildcards.get("replicate", 1))
    if given.get("locations"):
        panel = resample_replicate(design, Locations.load(given.locations), *which)
    else:
        values, start = np.load(given.population, mmap_mode="r"), np.load(given.grid)["start"]
        panel = draw_replicate(design, values, start, *which)
    assert panel.sample is not None
    if panel.sample.plot is None and panel.sample.weight is None:
        panel = replace(panel, sample=None)  # n, mean and var hold all that a fit takes from it
    if given.get("areas"):
        copy_polygons(Path(given.areas), Path(job.output.panel))
    panel.save(job.output.panel)


def copy_polygons(from_beside: Path, to_beside: Path) -> None:
    source, target = (path.with_name("areas.gpkg") for path in (from_beside, to_beside))
    if source.exists():
        copy(source, target)
    else:
        target.unlink(missing_ok=True)


run(main, snakemake)
