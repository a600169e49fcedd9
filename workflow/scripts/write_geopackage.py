"""The featured model's estimates, for a GIS."""

from pathlib import Path
from typing import Any

from common import run
from stfh.inputs.study import Study
from stfh.posterior.tables import Tables
from stfh.report.geopackage import write_geopackage

snakemake: Any


def main(job: Any) -> None:
    inputs = Path(job.input[0]).parent
    tables = Tables.read(inputs.parent / job.params.model)
    write_geopackage(job.output.layers, Study.load(inputs), tables)


run(main, snakemake)
