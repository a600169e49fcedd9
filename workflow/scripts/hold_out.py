"""Score each model and the direct estimator on data that they were not given."""

from pathlib import Path
from typing import Any

from common import run
from fits import with_model
from stfh.files import write_csv
from stfh.inputs.study import Study
from stfh.validation import validate

snakemake: Any


def main(job: Any) -> None:
    study = Study.load(Path(job.input.panel).parent)
    models = [with_model(options) for options in job.params.options]
    for model in models:
        del model["target"]  # validation chooses its own
    (seed,) = {model.pop("seed") for model in models}
    options = job.params.validation | {"holdout": job.wildcards.holdout, "cores": job.threads}
    scores = validate(study.panel, models=models, seed=seed, **options)
    write_csv(scores, job.output.scores)


run(main, snakemake)
