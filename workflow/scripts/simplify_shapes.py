"""Project and simplify the polygons once, for all maps."""

from pathlib import Path
from typing import Any

from common import run
from stfh.figures.drawing.simplify import simplify
from stfh.inputs.study import Study

snakemake: Any


def main(job: Any) -> None:
    study = Study.load(Path(job.input.panel).parent)
    simplify(study.geometry).save(job.output.shapes)


run(main, snakemake)
