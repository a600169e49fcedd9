"""Submit a job script, and tell later how it ended.

A job writes its own exit status to a file, so no accounting or job history is needed. One that
has left the queue without doing so was killed.
"""

import json
import re
import shlex
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from stfh.cluster.schedulers import LOGS, Scheduler, SchedulerError, State, call

RECORDS = Path(".snakemake/cluster")
REPLY_SECONDS = 60
# How long a job may be missing from a listing that lags before it counts as lost.
UNLISTED_SECONDS = 60

Status = Literal["running", "success", "failed"]


def submit(scheduler: Scheduler, script: Path) -> str:
    """Returns the scheduler's id for the job."""
    text = script.read_text(encoding="utf-8")
    header = re.search(r"^# properties = (.*)", text, re.MULTILINE)
    if header is None:
        raise SchedulerError(f"{script} needs the line `# properties = {{properties}}`.")
    properties = json.loads(header[1])

    # Made now, since NFS shows a known file's new content at once but a new file only later.
    exit_file = script.absolute().with_suffix(".exit")
    exit_file.write_text("")
    script.write_text(_reporting_to(exit_file, text), encoding="utf-8")
    for folder in (RECORDS, Path(LOGS)):
        folder.mkdir(parents=True, exist_ok=True)
    job = scheduler.submit(script, max(properties["threads"], 1), properties["resources"])
    _record_file(job).write_text(json.dumps({"exit_file": str(exit_file)}))
    return job


def status(scheduler: Scheduler, job: str) -> Status:
    file = _record_file(job)
    if not file.exists():
        raise SchedulerError(
            f"Job {job} was not submitted by this profile. With a submit command of your own, "
            "give --cluster-generic-status-cmd too."
        )
    record = json.loads(file.read_text())
    result = _reported(record) or _ask(scheduler, job, record)
    if result == "running":
        file.write_text(json.dumps(record))
    else:
        file.unlink()
    return result


def _record_file(job: str) -> Path:
    return RECORDS / f"{job}.json"


def _reporting_to(exit_file: Path, script: str) -> str:
    return (
        # Otherwise importing NumPy maps a buffer for each of the node's cores, against h_vmem.
        f"#!/bin/sh\nexport OPENBLAS_NUM_THREADS=1\n(\n{script}\n)\n"
        f"status=$?\necho $status > {shlex.quote(str(exit_file))}\nexit $status\n"
    )


def _reported(record: dict[str, Any]) -> Status | None:
    with suppress(OSError):
        if code := Path(record["exit_file"]).read_text().strip():
            return "success" if code == "0" else "failed"
    return None


def _ask(scheduler: Scheduler, job: str, record: dict[str, Any]) -> Status:
    try:
        state, words = scheduler.state(job, REPLY_SECONDS)
    except SchedulerError as error:
        # The jobs outlive a scheduler's restart, and a second copy must not run beside them.
        if not record.get("warned"):
            _warn(f"Still waiting for job {job}, whose state cannot be read. {error}")
        record["warned"] = True
        return "running"
    if state is State.ACTIVE:
        record.pop("unlisted_since", None)
        return "running"
    # It may have ended while the scheduler was being asked.
    if reported := _reported(record):
        return reported
    if state is State.UNLISTED:
        since = record.setdefault("unlisted_since", time.time())
        if time.time() - since < UNLISTED_SECONDS:
            return "running"
    if state is not State.ENDED:
        with suppress(SchedulerError):
            call([scheduler.cancel, job], timeout=REPLY_SECONDS)
    _warn(f"Job {job} was killed or could not start ({words}). Its log, if any, is in {LOGS}")
    return "failed"


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
