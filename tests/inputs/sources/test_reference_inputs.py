"""The real files in the reference data folder."""

import numpy as np
import pandas as pd

from stfh.inputs.assemble import direct_table, load_study
from stfh.inputs.sources import california, download


def test_rhode_island_fiadb(shared_data):
    folder = shared_data / "rhode_island_fiadb"
    table = direct_table(fiadb=folder, years="2008-2021", design="simple")
    expected = pd.read_csv(folder / "expected_direct.csv", dtype={"area": str})
    sampled = table[table["n"] > 0].reset_index(drop=True)
    pd.testing.assert_frame_equal(sampled[list(expected)], expected, check_dtype=False, rtol=1e-7)
    assert set(table["missing"][table["n"] == 0]) == {"no plots"}


def test_california_from_its_rds_and_from_its_tables(shared_data):
    folder = shared_data / "california"
    assert (folder / "data.rds").exists()
    stored = load_study(**california.study_arguments(download.california(folder))).panel
    files = {"plots": "plots.csv", "predictors": "tcc.csv", "areas": "areas.gpkg"}
    tables = load_study(**{role: folder / name for role, name in files.items()}).panel
    for name in ("areas", "years", "n", "edges", "missing"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(tables, name))
    for name in ("mean", "var", "hectares"):
        np.testing.assert_allclose(getattr(stored, name), getattr(tables, name), rtol=1e-5)
    np.testing.assert_allclose(stored.predictors["tcc"], tables.predictors["tcc"], rtol=1e-5)
    assert stored.n.sum() == 24_384


def test_the_census_zip_as_downloaded(shared_data):
    panel = load_study(
        direct=shared_data / "national_synthetic" / "direct.csv",
        predictors=shared_data / "national_synthetic" / "tcc.csv",
        areas=shared_data / "census" / "cb_2018_us_county_20m.zip",
    ).panel
    assert panel.shape == (3108, 14)
    islands = [
        notice.message.split(" (")[0] for notice in panel.notices if notice.topic == "islands"
    ]
    assert islands == ["Nantucket", "San Juan"]
    assert len(panel.regions) == 1 + 4 + 49
    assert not any("(part)" in region.name for region in panel.regions)
