# What happens before the first job. Where this reaches into Snakemake, it does nothing
# if what it looks for is gone.

import fcntl
import functools


@functools.cache
def start_once():
    claim_results()
    drop_default_rate_limit()


def start_in_a_module_too():
    """Snakemake runs only the main Snakefile's `onstart`, whether it is given before or after."""
    if not hasattr(workflow, "_onstart"):
        return
    register = workflow.onstart

    def go_first():
        hosts = workflow._onstart
        workflow._onstart = lambda log: (start_once(), hosts(log))

    go_first()
    workflow.onstart = lambda handler: (register(handler), go_first())


def drop_default_rate_limit():
    """Snakemake's rate limiter gains an everlasting one-second timer with each finished job.

    After a hundred jobs they take a third of a core. A limit that the user has set is kept.
    """
    limiter = getattr(getattr(workflow, "scheduler", None), "job_rate_limiter", None)
    if [getattr(limiter, name, None) for name in ("max_jobs", "timespan")] == [100, 1]:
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
