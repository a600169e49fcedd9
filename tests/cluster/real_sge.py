"""The profiles on a real Grid Engine. `make test-cluster` starts one and runs this file."""

import re
import signal
import subprocess

import pytest


def queued():
    listing = subprocess.check_output(["qstat"], text=True)
    return re.findall(r"^ *(\d+) ", listing, re.MULTILINE)


@pytest.mark.parametrize("profile", ["sge", "generic"])
def test_a_deleted_job_is_retried(start, profile):
    run = start(profile, "slow", "--default-resources", "sge_queue=day2.q")
    run.wait_for(run.started)
    subprocess.run(["qdel", *queued()], check=True)
    assert "was killed" in run.finish()
    assert run.read("slow.txt") == "2\n"


def test_a_job_out_of_time_is_retried(start):
    run = start("sge", "slow")
    assert "was killed" in run.finish()
    assert run.read("slow.txt") == "2\n"


def test_a_job_that_cannot_start_is_taken_out_of_the_queue(start):
    extra = "sge_extra='-i /no/such/input'"
    run = start("sge", "first", "--retries", "0", "--default-resources", extra)
    assert "/no/such/input" in run.finish(status=1).partition("could not start")[2]
    run.wait_for(lambda: not queued(), seconds=20)


def test_a_group_runs_under_a_limit_on_virtual_memory(start):
    run = start("sge", "second", "--retries", "0", "--default-resources", "sge_memory=h_vmem")
    run.finish()
    assert run.read("second.txt") == "first\n"


def test_ctrl_c_cancels_the_jobs(start):
    run = start("sge", "slow")
    run.wait_for(run.started)
    run.process.send_signal(signal.SIGINT)
    run.wait_for(lambda: not queued(), seconds=20)
