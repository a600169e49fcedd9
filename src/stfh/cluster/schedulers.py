"""What each scheduler is asked, and what its replies mean."""

import math
import os
import re
import shlex
import shutil
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Any, ClassVar

LOGS = ".snakemake/log/"
# Address space that a job maps and never touches (libraries, thread stacks), for each slot.
UNTOUCHED_MB = 2000

Resources = Mapping[str, Any]


class SchedulerError(Exception):
    """A scheduler's command is missing, refused, or gave a reply that means nothing here."""


class State(Enum):
    ACTIVE = auto()  # queued, running or suspended
    ENDED = auto()
    STUCK = auto()  # in the queue, but never to start
    UNLISTED = auto()  # forgotten, or too new to be listed


def call(command: list[str], stdin: str = "", timeout: float | None = None) -> tuple[int, str]:
    """A command's exit status and all that it printed."""
    try:
        done = subprocess.run(
            command,
            input=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
        )
    except FileNotFoundError:
        raise SchedulerError(
            f"{command[0]} is not on the PATH. Run on a login node, with your scheduler's profile."
        ) from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SchedulerError(str(error)) from None
    return done.returncode, done.stdout.strip()


class Scheduler(ABC):
    name: str
    cancel: str
    query: tuple[str, ...]
    job_id: str  # a pattern whose group is the id in the reply to a submission
    site_flags: ClassVar[dict[str, str]]  # the flag for each resource that a user may set
    replies: ClassVar[dict[str, State]]  # the first pattern found in the query's reply decides

    @abstractmethod
    def request(self, threads: int, resources: Resources) -> Iterator[str]:
        """The submit command, with the job's cores, memory and time."""

    def send(self, command: list[str], script: Path) -> tuple[int, str]:
        return call([*command, str(script)])

    def submit(self, script: Path, threads: int, resources: Resources) -> str:
        command = list(self.request(threads, resources))
        for resource, flag in self.site_flags.items():
            if resource in resources:
                command += [flag, str(resources[resource])]
        extra = f"{self.name}_extra"
        try:
            command += shlex.split(str(resources.get(extra, "")))
        except ValueError as error:
            raise SchedulerError(f"{extra} is not a list of shell words: {error}.") from None
        code, reply = self.send(command, script)
        found = re.findall(self.job_id, reply, re.MULTILINE)
        if code or not found:
            raise SchedulerError(
                f"`{shlex.join(command)}` gave no job id: {reply}\nSet what your site needs with "
                f"--default-resources: {', '.join([*self.site_flags, extra])}."
            )
        return found[-1]

    def state(self, job: str, timeout: float) -> tuple[State, str]:
        """The job's state, and the scheduler's words for it."""
        _, reply = call([*self.query, job], timeout=timeout)
        for pattern, state in self.replies.items():
            if found := re.search(pattern, reply, re.MULTILINE):
                return state, " ".join(found[0].split())
        raise SchedulerError(f"`{shlex.join([*self.query, job])}` answered: {reply}")


class Pbs(Scheduler):
    """PBS Professional and OpenPBS."""

    name = "pbs"
    cancel = "qdel"
    # Not -x, which fails on a server that keeps no job history.
    query = ("qstat", "-f")
    job_id = r"^(\d+(?:\.[\w.@-]+)?)\s*$"
    site_flags: ClassVar = {"pbs_queue": "-q", "pbs_account": "-A", "pbs_project": "-P"}
    replies: ClassVar = {
        r"Job has finished|Unknown Job Id|job_state = [FC]\b": State.ENDED,
        r"job held, too many failed attempts to run": State.STUCK,
        r"job_state = \w": State.ACTIVE,
    }

    def request(self, threads: int, resources: Resources) -> Iterator[str]:
        yield from ("qsub", "-V", "-S", "/bin/sh", "-j", "oe", "-o", LOGS)
        memory = f":mem={math.ceil(resources['mem_mb'])}mb" if "mem_mb" in resources else ""
        yield from ("-l", f"select=1:ncpus={threads}{memory}")
        if "runtime" in resources:
            yield from ("-l", f"walltime={math.ceil(resources['runtime'] * 60)}")


class Sge(Scheduler):
    """Grid Engine and its descendants."""

    name = "sge"
    cancel = "qdel"
    query = ("qstat", "-j")
    job_id = r"^(?:Your job )?(\d+)(?: \(.*\) has been submitted)?\s*$"
    site_flags: ClassVar = {"sge_queue": "-q", "sge_account": "-A", "sge_project": "-P"}
    replies: ClassVar = {
        r"Following jobs do not exist": State.ENDED,
        r"^error reason.*": State.STUCK,
        r"^job_number:": State.ACTIVE,
    }

    def request(self, threads: int, resources: Resources) -> Iterator[str]:
        # Without -S a queue runs the script in its own shell, whatever the first line says.
        yield from ("qsub", "-terse", "-V", "-cwd", "-S", "/bin/sh", "-j", "y", "-o", LOGS)
        if threads > 1:
            yield from ("-pe", str(resources.get("sge_pe", "smp")), str(threads))
        if "mem_mb" in resources:
            for name in str(resources.get("sge_memory", "mem_free")).split(","):
                untouched = UNTOUCHED_MB if name.endswith("_vmem") else 0
                # Grid Engine multiplies a request by the job's slots.
                yield from ("-l", f"{name}={math.ceil(resources['mem_mb'] / threads) + untouched}M")
        if "runtime" in resources:
            yield from ("-l", f"h_rt={math.ceil(resources['runtime'] * 60)}")


class Lsf(Scheduler):
    """IBM Spectrum LSF 10.1.0.2 or later, which takes units of memory."""

    name = "lsf"
    cancel = "bkill"
    query = ("bjobs", "-noheader", "-o", "stat")
    job_id = r"Job <(\d+)> is submitted"
    site_flags: ClassVar = {"lsf_queue": "-q", "lsf_project": "-P"}
    replies: ClassVar = {
        r"Job <\d+> is not found": State.UNLISTED,
        r"\b(DONE|EXIT|ZOMBI)\b": State.ENDED,
        # UNKWN is a node out of contact, where the job may still be writing.
        r"\b(PEND|PROV|WAIT|RUN|[PUS]SUSP|UNKWN)\b": State.ACTIVE,
    }

    def request(self, threads: int, resources: Resources) -> Iterator[str]:
        yield from ("bsub", "-o", f"{LOGS}%J.out", "-n", str(threads), "-R", "span[hosts=1]")
        if "mem_mb" in resources:
            # -M only limits, and rusage only reserves. A bare number is in the site's own unit.
            memory = f"{math.ceil(resources['mem_mb'])}MB"
            yield from ("-M", memory, "-R", f"rusage[mem={memory}]")
        if "runtime" in resources:
            yield from ("-W", str(math.ceil(resources["runtime"])))

    def send(self, command: list[str], script: Path) -> tuple[int, str]:
        # A script on standard input is spooled; a path would be parsed again by a shell.
        return call([*command, "-J", script.stem], stdin=script.read_text(encoding="utf-8"))


SCHEDULERS = {scheduler.name: scheduler for scheduler in (Pbs(), Sge(), Lsf())}


def detect() -> Scheduler:
    """The scheduler whose commands come first on the PATH, or else PBS."""
    for folder in os.get_exec_path():
        # Grid Engine has a qsub too, but PBS has no qconf.
        for program, name in (("bsub", "lsf"), ("qconf", "sge"), ("qsub", "pbs")):
            if shutil.which(program, path=folder):
                return SCHEDULERS[name]
    return SCHEDULERS["pbs"]
