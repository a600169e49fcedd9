# The checked configuration, and what the rules share.

import fcntl
import functools
import math
import sys
from pathlib import Path

import numpy as np

from stfh.config.application import HOLDOUTS
from stfh.config.loading import load_settings
from stfh.config.provenance import compiled_fingerprint, fingerprint
from stfh.config.data_files import application_sources, files_named, files_of, raster_files
from stfh.errors import InputError
from stfh.posterior.tables import RECORD_FILE, Tables


def refuse(message):
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def named_files(setting, key, *keywords):
    return [] if setting in (None, *keywords) else files_of(setting, key)


try:
    SETTINGS = load_settings(config, workflow.configfiles)
    SOURCES = application_sources(SETTINGS)
    APPLICATION, SIMULATION = SETTINGS.application, SETTINGS.simulation
    SUMMARY_FILES = files_named(APPLICATION.summary_options, "application")
    MODEL_FILES = {
        name: files_named(SETTINGS.fit_options(name), "models") for name in SETTINGS.model_names
    }
    SIZE_TABLE, UNIT_RASTERS, AREA_RASTERS = [], [], []
    if SIMULATION.enabled:
        SIZE_TABLE = named_files(SIMULATION.sizes, "simulation.sizes", "fia-like")
    if SIMULATION.enabled and SIMULATION.canopy != "synthetic":
        UNIT_RASTERS = raster_files(SIMULATION.canopy, SIMULATION.years)
    if SOURCES and APPLICATION.canopy:
        AREA_RASTERS = raster_files(APPLICATION.canopy, APPLICATION.years)
except InputError as error:
    refuse(error)

RESULTS = SETTINGS.results
SIM, APP, LOGS = (f"{RESULTS}/{part}" for part in ("simulation", "application", "logs"))
FIRST_CHECK = f"{RESULTS}/.checked"
MODELS = SETTINGS.model_names
# On two cores, two fits side by side waste less than each in turn on both.
SIDE_BY_SIDE = workflow.resource_settings.cores == 2 and len(MODELS) > 1
FIT_THREADS = 1 if SIDE_BY_SIDE else min(SETTINGS.sampler.chains, 4)
CONDA_ENV = "../../envs/environment.yaml"

# Snakemake does not see edits to an imported package, so rules carry these in their params.
FIT_CODE = [
    fingerprint("design.py", "panel.py", "sample.py", "fitting", "model", "sampler", "posterior"),
    compiled_fingerprint(),
]


wildcard_constraints:
    model="|".join(MODELS),
    replicate="[2-9]|[1-9][0-9]+",
    holdout="|".join(HOLDOUTS),


def simulation_code(*modules):
    return fingerprint(*(f"simulation/{name}.py" for name in ("streams", *modules)))


def table_files(folder):
    return [f"{folder}/{name}.csv" for name in Tables.table_names()]


def memory(fixed, per_input_mb=0):
    """Megabytes for a job, from its measured needs; a retry gets half as much again."""
    return lambda wildcards, input, attempt: math.ceil(
        (fixed + _by_size(per_input_mb, input)) * 1.5 ** (attempt - 1)
    )


def minutes(fixed, per_input_mb=0):
    """Run time for a job, with room for a slower node; a retry gets twice as long."""
    return lambda wildcards, input, attempt: math.ceil(
        (fixed + _by_size(per_input_mb, input)) * 2 ** (attempt - 1)
    )


def _by_size(rate, input):
    return rate and rate * input.size_mb


def fit_priority(wildcards):
    """Long fits go first, in the order of `models`, whose first is usually the slowest."""
    return 10 + len(MODELS) - MODELS.index(wildcards.model)


def fit_cost(input, sampler, target):
    """Megabytes and CPU-seconds for a fit of the size of `input.panel` or `input.design`."""
    from stfh.fitting import estimate_cost

    path = str(input.get("design") or input.panel)
    areas, years = panel_shape(path, os.path.getmtime(path))
    return estimate_cost(areas, years, sampler.chains, sampler.draws, target)


@functools.cache
def panel_shape(path, modified):
    """Cached, since Snakemake asks for every waiting job's resources whenever one ends."""
    with np.load(path) as panel:
        return len(panel["areas"]), len(panel["years"])


def fit_memory(sampler, target="parameters"):
    return lambda wildcards, input, attempt: math.ceil(
        fit_cost(input, sampler, target)[0] * 1.25 * 1.5 ** (attempt - 1)
    )


def fit_minutes(sampler, target="parameters", fits=1):
    return lambda wildcards, input, attempt: math.ceil(
        (3 + 3 * fits * fit_cost(input, sampler, target)[1] / 60) * 2 ** (attempt - 1)
    )


def drop_default_rate_limit():
    """Snakemake's rate limiter gains an everlasting one-second timer with each finished job.

    After a hundred jobs they take a third of a core. A limit that the user has set is kept.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def claim_results():
    """Keep a second run out of the results folder, and sweep up after a killed one.

    Snakemake's own lock outlives a kill and needs `--unlock`; this one ends with the process.
    """
    Path(RESULTS).mkdir(parents=True, exist_ok=True)
    lock = os.open(Path(RESULTS, ".lock"), os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        refuse(f"Another run is writing to {RESULTS}. Wait, or use --config results=DIR.")
    except OSError as error:
        logger.warning(f"{RESULTS} cannot be locked ({error}). Run one workflow at a time.")
        return
    for folder in (SIM, APP, Path(RESULTS, "figures"), Path(RESULTS, "tables")):
        for partial in Path(folder).rglob(".*.partial-*"):
            partial.unlink(missing_ok=True)
    if APPLICATION.source == "archive" and SOURCES is None:
        logger.warning(
            f"The authors' archive is not in {SETTINGS.data_dir}, so the application "
            "runs on the first simulated replicate."
        )
