"""Fit one model to the application's data."""

import warnings
from pathlib import Path
from typing import Any

from common import run
from fits import fitted
from stfh.errors import FitWarning
from stfh.options.summaries import SummaryOptions

snakemake: Any


def main(job: Any) -> None:
    with (
        warnings.catch_warnings(action="ignore", category=FitWarning),
        fitted(job, "", job.output.record) as fit,
    ):
        fit = fit.summarised(SummaryOptions(**job.params.summaries))
        fit.write(Path(job.output.record).parent)
    fit.warn()  # only now, since benchmarking answers some warnings and adds others


run(main, snakemake)
