import csv
import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray

import stfh
from stfh.cli import main
from stfh.files import read_csv, write_csv
from stfh.fitting import fit_panel
from stfh.posterior.tables import TABLE_FILES


def assert_same_tables(folder, other):
    for name in TABLE_FILES:
        assert (folder / name).read_bytes() == (other / name).read_bytes(), name


def test_a_stored_fit_gives_the_same_tables_again(stored, tmp_path):
    stfh.load(stored).write(tmp_path, draws=False)
    assert_same_tables(stored, tmp_path)


@pytest.mark.filterwarnings("ignore::stfh.FitWarning")
@pytest.mark.parametrize("predictor", [None, "NDVI/EVI é%2F"])
def test_bare_panels_and_odd_names_survive_storage(fit, tmp_path, predictor):
    predictors = {predictor: fit.panel.predictors["cover"]} if predictor else {}
    panel = replace(fit.panel, n=None, hectares=None, predictors=predictors)
    tables = fit_panel(panel, chains=1, draws=20, warmup=10).write(tmp_path / "one")
    assert tables.totals.empty and tables.regions.empty
    stfh.load(tmp_path / "one").write(tmp_path / "two")
    assert_same_tables(tmp_path / "one", tmp_path / "two")


def test_xarray_opens_labelled_draws(fit, stored):
    with xarray.open_dataset(stored / "posterior.nc", group="posterior") as posterior:
        np.testing.assert_array_equal(
            posterior["mu"].sel(area="a003", year=2015), fit.mu[..., 3, 2]
        )
        xarray.testing.assert_equal(posterior, fit.posterior())
        assert (posterior.attrs["format_version"], posterior.attrs["seed"]) == (3, 1)
        assert json.loads(posterior.attrs["input_checksums"]) == fit.panel.sources
        assert json.loads(posterior.attrs["settings"])["model"] == "full"


def test_a_newer_format_is_refused(stored, tmp_path, capsys):
    newer = shutil.copy(stored / "posterior.nc", tmp_path)
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 99
    assert main(["summarise", newer, "--out", str(tmp_path / "out")]) == 2
    assert "format version 99" in capsys.readouterr().err


def test_a_truncated_file_is_refused(stored, tmp_path):
    (tmp_path / "posterior.nc").write_bytes((stored / "posterior.nc").read_bytes()[:50_000])
    with pytest.raises(stfh.InputError, match="not a whole"):
        stfh.load(tmp_path)


def test_summarise_adds_regions_and_narrows_the_years(fit, stored, tmp_path):
    (tmp_path / "mine.csv").write_text("area,region\na002,Lone\n")
    options = ["--regions", str(tmp_path / "mine.csv"), "--years", "2012-2016"]
    assert main(["summarise", str(stored), "--out", str(tmp_path / "out"), *options]) == 0
    regions = read_csv(tmp_path / "out" / "regions.csv")
    change = regions.query("region == 'Lone' and quantity == 'change' and scale == 'density'")
    expected = np.mean(fit.mu[..., 2, 3] - fit.mu[..., 2, 1], dtype=float)
    assert change["mean"].item() == pytest.approx(expected, abs=1e-5)


def test_files_of_the_users_are_never_overwritten(fit, tmp_path):
    (tmp_path / "regions.csv").write_text("mine")
    with pytest.raises(stfh.InputError, match=r"regions\.csv was not written by stfh"):
        fit.write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_new_fit_replaces_all_of_an_old_one_and_nothing_else(fit, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    fit.write(tmp_path, reserve=["report.html"])
    for name in ("report.html", ".posterior.partial-7.nc"):
        (tmp_path / name).touch()
    fit.write(tmp_path)
    kept = {*TABLE_FILES, "posterior.nc", ".stfh-files", "notes.txt"}
    assert {path.name for path in tmp_path.iterdir()} == kept


def test_tables_alone_never_displace_stored_draws(stored, capsys):
    assert main(["summarise", str(stored), "--out", str(stored)]) == 2
    assert "holds a fit's draws" in capsys.readouterr().err
    assert (stored / "posterior.nc").exists()


def test_names_stay_text_in_a_spreadsheet_and_read_back(tmp_path):
    names = ["=1+1", "'=x", "@a", "-1", "+cmd", "NA", "01001", "O'Brien", "Doña Ana"]
    write_csv(pd.DataFrame({"area": names, "mean": -1.5}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8").splitlines()[1] == "'=1+1,-1.5"
    assert read_csv(tmp_path / "t.csv")["area"].tolist() == names


@pytest.mark.parametrize("columns", [["area", "a,%b", "whole", "n"], ["area"], ["a,%b"]])
def test_awkward_text_and_blanks_read_back_in_the_standard_library(tmp_path, columns):
    names = ["a,b", 'say "so"', "two\nlines", "a\rb", "100%s", " x ", "", None]
    table = {"area": names, "a,%b": [np.nan, *[1 / 3] * 7], "whole": 2.5e-9, "n": range(8)}
    expected = {
        "area": [name or "" for name in names],
        "a,%b": ["", *["0.33333333"] * 7],
        "whole": ["2.5e-09"] * 8,
        "n": list("01234567"),
    }
    write_csv(pd.DataFrame(table)[columns], tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as stream:
        rows = list(csv.reader(stream))
    assert list(map(list, zip(*rows, strict=True))) == [[name, *expected[name]] for name in columns]
