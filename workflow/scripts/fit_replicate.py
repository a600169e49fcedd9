"""Fit one model to one replicate, and keep only its summaries."""

import warnings
from typing import Any

from common import run
from fits import fitted
from stfh.errors import FitWarning

snakemake: Any


def main(job: Any) -> None:
    # Hundreds of fits would bury the terminal; convergence.csv reports on them all.
    warnings.simplefilter("ignore", FitWarning)
    with fitted(job, f"replicate-{job.wildcards.replicate}", job.output.digest) as fit:
        fit.digest().save(job.output.digest)
    print(fit.record["verdict"], *fit.record["warnings"], sep="\n")


run(main, snakemake)
