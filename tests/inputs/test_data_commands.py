"""stfh direct, check and canopy, and the tables that stfh summarise reads."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from stfh.cli import main
from stfh.errors import InputError
from stfh.inputs.supplements import read_benchmarks, regions_for


def stfh(*arguments):
    return main([str(argument) for argument in arguments])


def test_direct_gives_the_reason_for_each_missing_cell(saved, tmp_path):
    rows = ["a,1,1", "a,1,2", "a,1,6", "a,2,5", "b,1,0.1", "b,1,0.1", "b,1,0.1"]
    plots = saved("\n".join(["area,year,value", *rows]))
    assert stfh("direct", "--plots", plots, "--out", tmp_path / "out.csv") == 0
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "area,year,n,mean,var,missing",
        "a,1,3,3,2.33333333333333,",
        "a,2,1,5,,one plot",
        "b,1,3,0.1,0,zero variance",
        "b,2,0,,,no plots",
    ]


def test_direct_output_reads_back(tables, saved, tmp_path, load):
    names = {"01001": "=1+1", "01003": "'-x", "01005": "@home"}
    plots, out = tables.plots.replace(names), tmp_path / "out.csv"
    plots["area"] = plots["area"].replace("'-x", "''-x")
    assert stfh("direct", "--plots", saved(plots), "--out", out) == 0
    assert "\n'=1+1," in out.read_text()
    shared = {"areas": tables.areas.replace(names), "predictors": None, "edges": None}
    again, first = load(direct=out, **shared), load(plots=tables.plots.replace(names), **shared)
    assert {"=1+1", "@home"} < set(again.areas)
    np.testing.assert_allclose([again.mean, again.var], [first.mean, first.var], rtol=1e-13)


def test_direct_does_not_overwrite_its_input(tables, saved):
    plots = saved(tables.plots)
    assert stfh("direct", "--plots", plots, "--out", plots) == 2
    assert len(pd.read_csv(plots)) == len(tables.plots)


def test_direct_accounts_for_every_fiadb_plot(shared_data, tmp_path):
    folder = shared_data / "rhode_island_fiadb"
    chosen = ["--fiadb", folder, "--years", "2008-2021", "--design", "simple"]
    assert stfh("direct", *chosen, "--out", tmp_path / "d.csv") == 0
    used, left_out = pd.read_csv(tmp_path / "d.csv"), pd.read_csv(tmp_path / "d_excluded_plots.csv")
    assert used["n"].sum() == 278
    assert 278 + len(left_out) == len(pd.read_csv(folder / "RI_PLOT.csv"))


def test_check_takes_the_arguments_of_fit(tables, saved, tmp_path, capsys):
    check = ["check", "--plots", saved(tables.plots), "--edges", saved(tables.edges, "edges.csv")]
    check += ["--model", "sub1", "--seed", 3, "--out", tmp_path / "fit", "--report"]
    assert stfh(*check) == 0
    assert "27 usable of 27" in capsys.readouterr().out
    assert not (tmp_path / "fit").exists()
    assert stfh(*check, "--change", "2008-2015") == 2
    saved(tables.plots.replace(2010, 20101))
    assert stfh(*check) == 2
    assert "year 20101" in capsys.readouterr().err


def test_canopy_writes_a_predictor_table(squares, tmp_path, load):
    squares.to_file(tmp_path / "areas.gpkg")
    left, _, _, top = squares.total_bounds
    grid = {"crs": squares.crs, "transform": rasterio.Affine(1e4, 0, left, 0, -1e4, top)}
    for year in (2008, 2009, 2010):
        with rasterio.open(
            tmp_path / f"{year}.tif", "w", "GTiff", 3, 3, 1, dtype="uint8", **grid
        ) as f:
            f.write(np.arange(9).reshape(3, 3)[::-1] + year - 2000, 1)
    out = tmp_path / "tcc.csv"
    assert stfh("canopy", tmp_path, "--areas", tmp_path / "areas.gpkg", "--out", out) == 0
    expected = np.add.outer(np.arange(9), [8, 9, 10])
    np.testing.assert_allclose(load(predictors=out).predictors["tcc"], expected)


def test_regions_for_a_stored_panel(load, saved):
    regions, _ = regions_for(load(), saved("fips;unit\n1001;A\nBaldwin;A\n"), "region=unit")
    assert [(region.name, region.areas) for region in regions] == [("A", ("01001", "01003"))]
    with pytest.raises(InputError, match="not found in the fit: 2001"):
        regions_for(load(), saved("area,region\n2001,A\n"))


def test_benchmarks(saved):
    table = read_benchmarks(saved("Region;Year;Total;SE\nOhio;2020;1.234,5;10\n"))
    assert table.to_numpy().tolist() == [["Ohio", 2020, 1234.5, 10]]
    with pytest.raises(InputError, match="line 2: se is '-1'"):
        read_benchmarks(saved("region,year,total,se\nOhio,2020,5,-1\n"))
