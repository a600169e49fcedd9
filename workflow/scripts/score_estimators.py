"""How each estimator fared over the replicates, and how well each fit converged."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from common import run
from stfh.errors import FitWarning
from stfh.files import write_csv, write_json
from stfh.panel import Panel
from stfh.posterior.digest import Digest
from stfh.posterior.tables import SUMMARY_COLUMNS
from stfh.simulation.description import describe
from stfh.simulation.estimates import QUANTITIES, Estimate, direct_estimates
from stfh.simulation.metrics import overview, score

snakemake: Any

LEAST_MEDIAN_ESS = 400
POINT_AND_LIMITS = [SUMMARY_COLUMNS.index(name) for name in ("mean", "q025", "q975")]


def main(job: Any) -> None:
    truth, design = dict(np.load(job.input.truth)), Panel.load(job.input.panels[0])
    direct = (direct_estimates(Panel.load(path)) for path in job.input.panels)
    scores = {"direct": score(direct, truth, design)}
    records: list[dict[str, Any]] = []
    for model in dict.fromkeys(Path(path).stem for path in job.input.digests):
        paths = [Path(path) for path in job.input.digests if Path(path).stem == model]
        scores[model] = score(model_estimates(paths, records), truth, design)

    metrics = {}
    for name in QUANTITIES:
        stacked = pd.concat({key: each.cells[name] for key, each in scores.items()})
        metrics[name] = stacked.droplevel(1).reset_index(names="estimator")
        write_csv(metrics[name], job.output[name])
    write_csv(overview(metrics), job.output.overview)
    coverage = pd.concat({key: each.coverage for key, each in scores.items()})
    write_csv(coverage.droplevel(1).reset_index(names="estimator"), job.output.coverage)
    write_json(describe(job.params.population, design, len(job.input.panels)), job.output.study)
    write_records(records, job.output)


def model_estimates(paths: list[Path], records: list[dict]) -> Iterator[dict[str, Estimate]]:
    """Read one fit at a time, adding its record to `records`."""
    for path in paths:
        digest = Digest.load(path)
        records.append({**digest.record, "replicate": int(path.parent.name)})
        yield {name: Estimate(*getattr(digest, name)[POINT_AND_LIMITS]) for name in QUANTITIES}


def write_records(records: list[dict[str, Any]], output: Any) -> None:
    fits = pd.DataFrame(records)
    waic = pd.DataFrame([record.get("averaged_waic", record["waic"]) for record in records])
    write_csv(fits[["model", "replicate", "likelihood"]].join(waic), output.waic)
    ess = pd.DataFrame(list(fits["median_ess"]), dtype=float).add_prefix("median_ess_")
    described = ["model", "replicate", "chains", "warmup", "draws", "max_r_hat", "least_ess"]
    convergence = fits[described].join(ess)
    write_csv(convergence, output.convergence)
    short = convergence[~(ess >= LEAST_MEDIAN_ESS).all(axis=1)]
    write_csv(short, output.low_ess)
    if len(short):
        message = (
            f"{len(short)} of {len(fits)} fits have a median ESS under {LEAST_MEDIAN_ESS}; "
            f"{output.low_ess} lists them."
        )
        warnings.warn(message, FitWarning, stacklevel=1)


run(main, snakemake)
