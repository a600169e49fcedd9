"""The README's pictures, from simulated data."""

from typing import Any

from common import run
from stfh.figures.charts import previews
from stfh.figures.drawing.simplify import simplify
from stfh.figures.results import Results
from stfh.inputs.study import Study

snakemake: Any


def main(job: Any) -> None:
    results = Results.from_plain(**job.params.results)
    shapes = simplify(Study.load(results.panel_file.parent).geometry, previews.TOLERANCE)
    previews.write_map(results, shapes, job.output.map)
    previews.write_series(results, job.output.series)


run(main, snakemake)
