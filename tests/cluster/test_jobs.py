"""Submission and status, reply by reply.

The replies are those of OpenPBS's and LSF's manuals and users' guides, and of Grid Engine 8.1.9.
"""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from stfh.cluster import command, jobs
from stfh.cluster.__main__ import main
from stfh.cluster.schedulers import SCHEDULERS, detect

SUBMIT = {"pbs": "qsub", "sge": "qsub", "lsf": "bsub"}
ACCEPTED = {"pbs": "71.pbs01", "sge": "71", "lsf": "Job <71> is submitted to queue <normal>."}
HELD = "Job Id: 71.pbs01\n    job_state = H\n"


def say(reply):
    return f"printf '%s\\n' {shlex.quote(reply)}"


def job_script(body="true", threads=1, **resources):
    script = Path("snakejob.fit.3.sh")
    properties = json.dumps({"threads": threads, "resources": resources})
    script.write_text(f"#!/bin/sh\n# properties = {properties}\n{body}\n")
    return script


@pytest.fixture
def submit(folder, mock):
    def submit(name, reply=None, **job):
        mock(SUBMIT[name], say(reply or ACCEPTED[name]))
        mock(SCHEDULERS[name].cancel)
        return jobs.submit(SCHEDULERS[name], job_script(**job))

    return submit


@pytest.fixture
def status(mock):
    def status(name, job, reply):
        mock(SCHEDULERS[name].query[0], say(reply))
        return jobs.status(SCHEDULERS[name], job)

    return status


@pytest.mark.parametrize(
    ("name", "reply", "job"),
    [
        ("lsf", "Job <4711> is submitted to queue <gpu24h>.", "4711"),
        ("lsf", "Memory is 4 GB\nJob <4711> is submitted to default queue <8nh>.", "4711"),
        ("pbs", "Project 12 has 300 hours left\n4711.pbs-01.cluster", "4711.pbs-01.cluster"),
        ("sge", "warning: 2 queues are off\n4711", "4711"),
        ("sge", 'Your job 4711 ("snakejob.fit.3.sh") has been submitted', "4711"),
    ],
)
def test_other_digits_stay_out_of_the_job_id(submit, name, reply, job):
    assert submit(name, reply) == job


@pytest.mark.parametrize(
    ("name", "job", "wanted"),
    [
        ("sge", {"threads": 4, "mem_mb": 1001}, "-pe smp 4 -l mem_free=251M "),
        ("sge", {"mem_mb": 1001}, "-o .snakemake/log/ -l mem_free=1001M "),
        ("sge", {"threads": 2, "sge_pe": "omp"}, "-pe omp 2 "),
        (
            "sge",
            {"threads": 2, "mem_mb": 1000, "sge_memory": "h_rss,h_vmem"},
            "-l h_rss=500M -l h_vmem=2500M ",
        ),
        ("pbs", {"pbs_account": 123, "pbs_extra": "-l place=excl"}, "-A 123 -l place=excl "),
        ("lsf", {"threads": 3, "lsf_project": "$(a); b"}, "-n 3 -R span[hosts=1] -P $(a); b "),
    ],
)
def test_what_a_job_asks_for(submit, name, job, wanted):
    submit(name, **job)
    assert wanted in Path(f"{SUBMIT[name]}.calls").read_text()


@pytest.mark.parametrize(
    ("name", "reply", "expected", "cancelled"),
    [
        *(("pbs", f"    job_state = {state}", "running", False) for state in "QRHESTUWM"),
        ("pbs", "qstat: 71.pbs01 Job has finished, use -x or -H to obtain", "failed", False),
        ("pbs", "qstat: Unknown Job Id 71.pbs01", "failed", False),
        ("pbs", HELD + "    comment = job held, too many failed attempts to run", "failed", True),
        ("sge", "job_number:    71", "running", False),
        ("sge", "job_number:    71\nerror reason    1:   can't chdir", "failed", True),
        ("sge", "Following jobs do not exist: \n71", "failed", False),
        *(
            ("lsf", state, "running", False)
            for state in ("PEND", "PROV", "WAIT", "RUN", "PSUSP", "USUSP", "SSUSP", "UNKWN")
        ),
        ("lsf", "EXIT", "failed", False),
        ("lsf", "ZOMBI", "failed", False),
    ],
)
def test_a_job_that_has_not_reported(submit, status, name, reply, expected, cancelled):
    assert status(name, submit(name), reply) == expected
    assert Path(f"{SCHEDULERS[name].cancel}.calls").exists() == cancelled


@pytest.mark.parametrize(("body", "expected"), [("exit 0", "success"), ("exit 1", "failed")])
def test_a_jobs_own_report_outlasts_the_schedulers_memory(submit, status, body, expected):
    job = submit("lsf", body=body)
    subprocess.run(["sh", "snakejob.fit.3.sh"])
    assert status("lsf", job, "Job <71> is not found") == expected


def test_a_job_that_ends_during_the_question_has_succeeded(submit, mock):
    job = submit("pbs")
    mock("qstat", "sh snakejob.fit.3.sh; echo qstat: Unknown Job Id")
    assert jobs.status(SCHEDULERS["pbs"], job) == "success"


def test_an_unlisted_job_is_given_time_and_then_cancelled(submit, status, monkeypatch):
    job = submit("lsf")
    for now, reply, expected in [
        (0, "Job <71> is not found", "running"),
        (30, "PEND", "running"),
        (100, "Job <71> is not found", "running"),
        (161, "Job <71> is not found", "failed"),
    ]:
        monkeypatch.setattr(jobs.time, "time", lambda now=now: now)
        assert status("lsf", job, reply) == expected
    assert Path("bkill.calls").read_text() == "71\n"


@pytest.mark.parametrize(
    ("name", "reply"),
    [
        ("pbs", "qstat: cannot connect to server pbs01 (errno=111)"),
        ("sge", "error: commlib error: got select error (Connection refused)"),
        ("lsf", "LSF is down. Please wait ..."),
    ],
)
def test_an_outage_fails_no_job_and_is_told_once(submit, status, capsys, name, reply):
    job = submit(name)
    assert [status(name, job, reply) for _ in range(2)] == ["running", "running"]
    assert capsys.readouterr().err.count(reply) == 1


def test_a_refusal_is_passed_on_with_the_remedy(folder, mock, capsys):
    mock("bsub", "echo 'day2: No such queue. Job not submitted.' >&2; exit 255")
    assert main(["submit", "lsf", str(job_script())]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "No such queue" in printed.err
    assert "lsf_queue" in printed.err


def test_the_wrong_profile_names_the_missing_command(folder, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(folder))
    assert main(["submit", "lsf", str(job_script())]) == 2
    assert "bsub is not on the PATH" in capsys.readouterr().err


def test_python_may_be_in_a_folder_with_a_space(folder, monkeypatch):
    (folder / "python").symlink_to("/bin/echo")
    monkeypatch.setattr(sys, "executable", str(folder / "python"))
    printed = subprocess.check_output(command("status", "pbs"), shell=True, text=True)
    assert printed.endswith("stfh.cluster status pbs\n")


@pytest.mark.parametrize(
    ("programs", "name"), [(["qsub"], "pbs"), (["qsub", "qconf"], "sge"), (["bsub"], "lsf")]
)
def test_the_generic_profile_finds_the_scheduler(mock, programs, name):
    for program in programs:
        mock(program)
    assert detect().name == name
