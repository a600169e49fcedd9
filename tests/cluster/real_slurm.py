"""The profile on a real SLURM. `make test-cluster` starts one and runs this file."""

import subprocess

# This SLURM keeps no accounts.
OPTIONS = ("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2")


def test_a_cancelled_job_is_retried(start):
    run = start("slurm", "slow", *OPTIONS)
    run.wait_for(run.started)
    job = subprocess.check_output(["squeue", "--noheader", "--format=%i"], text=True).strip()
    subprocess.run(["scancel", job], check=True)
    assert "CANCELLED" in run.finish()
    assert run.read("slow.txt") == "2\n"
