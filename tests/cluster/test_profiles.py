"""Each profile under Snakemake, against mock commands that give the documented replies."""

import pytest

# Job 1 is killed before it can write anything. Later ones run, away from the folder as under PBS.
SUBMIT = """
job=$(($(wc -l < "$(basename "$0").calls")))
for last; do :; done
if [ -f "$last" ]; then script=$(cat "$last"); else script=$(cat); fi
[ $job = 1 ] || (cd / && sh -c "$script") >> jobs.log 2>&1
"""
PBS = {
    "qsub": SUBMIT + "echo $job.pbs01",
    "qstat": 'echo "qstat: Unknown Job Id $2" >&2; exit 153',
}
SGE = {
    "qsub": SUBMIT + "echo $job",
    "qstat": 'printf "Following jobs do not exist: \\n$2\\n" >&2; exit 1',
}
LSF = {
    "bsub": SUBMIT + 'echo "Job <$job> is submitted to queue <day2>."',
    "bjobs": '[ "$4" = 1 ] && echo EXIT',
}


@pytest.fixture(scope="module")
def runs(start):
    """Started together, since each spends half its time waiting."""
    queues = ("--default-resources", "pbs_queue=day2", "sge_queue=day2", "lsf_queue=day2")
    mocks = {"pbs": PBS, "sge": SGE, "lsf": LSF, "generic": PBS}
    own = ("--cluster-generic-submit-cmd", "enqueue")
    return {
        **{name: start(name, "slow", *queues, **commands) for name, commands in mocks.items()},
        "own": start("generic", "first", *own, enqueue='sh "$1" > jobs.log 2>&1; echo accepted'),
    }


@pytest.mark.parametrize(
    ("profile", "command", "second_request"),
    [
        ("pbs", "qsub", "select=1:ncpus=2:mem=1002mb -l walltime=120 -q day2"),
        ("sge", "qsub", "-pe smp 2 -l mem_free=501M -l h_rt=120 -q day2"),
        ("lsf", "bsub", "-M 1002MB -R rusage[mem=1002MB] -W 2 -q day2"),
        ("generic", "qsub", "select=1:ncpus=2:mem=1002mb -l walltime=120 -q day2"),
    ],
)
def test_a_killed_job_is_retried_with_more(runs, profile, command, second_request):
    run = runs[profile]
    assert "was killed" in run.finish()
    assert run.read("slow.txt") == "2\n"
    _, second = run.read(f"{command}.calls").splitlines()
    assert second_request in second


def test_the_generic_profile_takes_any_submit_command(runs):
    runs["own"].finish()
    assert runs["own"].read("first.txt") == "first\n"
