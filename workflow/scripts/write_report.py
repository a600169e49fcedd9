"""The interactive report on the application."""

from typing import Any

from common import run
from stfh.figures.drawing.shapes import Shapes
from stfh.figures.results import Results
from stfh.inputs.study import Study
from stfh.report import write_report
from stfh.report.coverage import Coverage

snakemake: Any


def main(job: Any) -> None:
    results = Results.from_plain(**job.params.results)
    write_report(
        job.output.page,
        study=Study.load(results.panel_file.parent),
        fits=results.fits(),
        settings=results.settings,
        shapes=Shapes.load(results.shapes_file),
        coverage=Coverage.read(*results.files("coverage")[1:]) if job.params.coverage else None,
    )


run(main, snakemake)
