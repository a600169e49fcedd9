import fcntl
import os
import resource
import signal
import time


def heed_ctrl_c():
    """A shell's background job ignores SIGINT, and so would every process that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def interrupt(project, log, how):
    """Signal the whole run once the job that writes `log` is at work."""
    arguments = "estimates", "--cores", "2", "--quiet", "rules"
    process = project.start(*arguments, start_new_session=True, preexec_fn=heed_ctrl_c)
    while not (project.folder / "results" / "logs" / log).exists():
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.005)
    os.killpg(process.pid, how)
    process.communicate()
    assert not (project.folder / "results" / "provenance" / "run.json").exists()


def test_a_run_killed_at_three_stages_ends_on_two_cores_with_the_tables_of_one(project, reference):
    interrupt(project, "simulate_population.log", signal.SIGKILL)
    interrupt(project, "fit_replicate/1-mine.log", signal.SIGKILL)
    interrupt(project, "score_estimators.log", signal.SIGKILL)
    leftover = project.folder / "results" / "simulation" / ".waic.partial-1.csv"
    leftover.write_text("model,repl")
    project.run("estimates", "--cores", "2")
    assert project.tables() == reference.tables()


def test_ctrl_c_and_a_failed_write_leave_nothing_that_passes_for_finished(finished, reference):
    results = finished.folder / "results"
    for name in ("logs/simulate_population.log", "provenance/run.json"):
        (results / name).unlink()
    population = results / "simulation" / "population" / "values.npy"
    size = population.stat().st_size
    population.unlink()

    def nearly_full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size - 1, size - 1))

    output = finished.run("simulate_population", status=1, preexec_fn=nearly_full)
    assert "Error in rule simulate_population" in output
    assert not list(population.parent.glob("*values*"))

    finished.run("simulate_population")
    (results / "logs" / "fit_replicate" / "2-mine.log").unlink()
    (results / "simulation" / "replicates" / "2" / "mine.npz").unlink()
    (results / "simulation" / "waic.csv").unlink()
    interrupt(finished, "fit_replicate/2-mine.log", signal.SIGINT)
    finished.run("estimates")
    assert finished.tables() == reference.tables()


def test_a_second_run_cannot_write_to_the_same_results(finished):
    with (finished.folder / "results" / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        output = finished.run("estimates", "--config", "replicates=3", status=2)
    assert "Another run is writing to results" in output
    assert not (finished.folder / "results" / "simulation" / "replicates" / "3").exists()
