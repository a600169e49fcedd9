import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest

from stfh.cli import main
from stfh.files import read_csv

from ..panels import skewed_forest

SHORT = ["--chains", "2", "--warmup", "20", "--draws", "30"]


@pytest.fixture
def data(tmp_path, monkeypatch):
    panel, plots, _ = skewed_forest()
    monkeypatch.chdir(tmp_path)
    plots.to_csv("plots.csv", index=False)
    pd.DataFrame(panel.areas[panel.edges], columns=["a", "b"]).to_csv("edges.csv", index=False)
    return ["--plots", "plots.csv", "--edges", "edges.csv"]


def test_an_unconverged_fit_writes_its_results_and_warns(data, tmp_path, capsys):
    options = ["--model", "sub1", "--vary", "intercept=space", "--change", "2012-2014"]
    assert main(["fit", *data, *SHORT, *options, "--out", "out"]) == 0
    assert "warning: The chains have not converged" in capsys.readouterr().err
    assert "alpha_intercept" not in set(read_csv("out/parameters.csv")["parameter"])
    assert set(read_csv("out/change.csv")["to_year"]) == {2014}
    assert (tmp_path / "out" / "posterior.nc").exists()


def test_tables_do_not_depend_on_the_cores(data, tmp_path):
    for cores in "12":
        assert main(["fit", *data, *SHORT, "--cores", cores, "--out", cores]) == 0
    for path in (tmp_path / "1").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "2" / path.name).read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "plots.csv"], "is a file"),
        (["--out", "out", "--prior-scale", "big"], "positive number"),
        (["--out", "out", "--change", "1990-2012"], "Choose from: 2011"),
        (["--out", "out", "--vary", "intercept=wobbly"], "not a structure"),
        (["--out", "out", "--benchmark", "state"], "need the size of each area"),
    ],
)
def test_bad_options_exit_with_status_two(data, tmp_path, capsys, options, message):
    assert main(["fit", *data, *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_input_in_the_output_folder_is_safe(data, capsys):
    assert main(["fit", *data, *SHORT, "--out", "."]) == 0
    shutil.copy("plots.csv", "status.csv")
    assert main(["fit", "--plots", "status.csv", *data[2:], "--out", "."]) == 2
    assert "is an input and would be overwritten" in capsys.readouterr().err


def test_validate_writes_a_row_for_each_estimator(data):
    options = ["--model", "sub2", "--holdout", "cells", "--folds", "2", "--out", "scores.csv"]
    assert main(["validate", *data, *SHORT, *options]) == 0
    assert read_csv("scores.csv")["estimator"].tolist() == ["direct", "sub2"]


def test_ctrl_c_stops_compiled_code(data, tmp_path):
    """The warm-up would take many minutes, in calls of over a minute each."""
    announce = (
        "import signal, sys; from stfh.cli import main; from stfh.sampler import chains as run\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "warm_up = run._warm_up\n"
        "run._warm_up = lambda *a, **k: print(flush=True) or warm_up(*a, **k)\n"
        "sys.exit(main())"
    )
    command = [sys.executable, "-c", announce, "fit", *data, "--warmup", "9000000", "--out", "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert not (tmp_path / "out").exists()
