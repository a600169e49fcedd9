"""Score each model and the direct estimator on data that they were not given."""

from pathlib import Path
from typing import Any

from stfh.validation import validate

from common import run
from fits import with_model
from stfh.files import write_csv
from stfh.inputs.study import Study

snakemake: Any


def main(job: Any) -> None:
    study, options = Study.load(Path(job.input.panel).parent), job.params.options
    scores = validate(
        study.panel,
        study.plots,
        models=[with_model(each)["model"] for each in options],
        holdout=job.wildcards.holdout,
        prior_scale=options[0]["prior_scale"],
        seed=options[0]["seed"],
        cores=job.threads,
    )
    write_csv(scores, job.output.scores)


run(main, snakemake)
