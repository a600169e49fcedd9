"""Polygon files, their hectares, and the built-in counties."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from stfh.inputs.assemble import load_study
from stfh.inputs.geography.counties import county_names, county_regions, us_counties
from stfh.inputs.study import Study


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.parquet"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2240"])
def test_any_file_in_any_projection(name, crs, squares, tmp_path, same_as_clean):
    layer = squares.to_crs(crs).rename(columns={"area": "GEOID"}).assign(AREA=0.5)[::-1]
    (layer.to_parquet if name.endswith("parquet") else layer.to_file)(tmp_path / name)
    same_as_clean(areas=tmp_path / name, edges=None)


def test_a_shapefile_zipped_inside_a_folder(squares, tmp_path, same_as_clean):
    squares.astype({"area": int}).to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "layer.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, f"download/{part.name}")
        archive.writestr("__MACOSX/download/._a.shp", "")
    same_as_clean(areas=tmp_path / "layer.zip")


def test_a_utf8_shapefile_with_no_cpg(squares, tmp_path, load):
    squares.assign(name="Doña Ana").to_file(tmp_path / "a.shp", encoding="utf-8")
    (tmp_path / "a.cpg").unlink()
    assert load(areas=tmp_path / "a.shp").names[0] == "Doña Ana"


def test_id_columns(squares, same_as_clean):
    bare = squares.drop(columns="area")
    same_as_clean(areas=bare.assign(STATEFP="01", COUNTYFP=squares["area"].str[2:]))
    assert "'code' is taken" in same_as_clean(areas=bare.assign(code=squares["area"], n=range(9)))
    same_as_clean(areas=squares.set_index("area"))


def test_invalid_polygons_are_repaired(squares, same_as_clean):
    ring = list(squares.geometry[0].exterior.coords)
    spike = (ring[0][0], ring[0][1] - 500)
    squares.loc[0, "geometry"] = shapely.Polygon([ring[0], spike, *ring])
    assert "invalid polygons repaired: 01001" in same_as_clean(areas=squares, edges=None)


def test_a_bow_tie_keeps_both_halves(squares, load):
    a, b, c, d, _ = squares.geometry[0].exterior.coords
    squares.loc[0, "geometry"] = shapely.Polygon([a, c, b, d])
    assert load(areas=squares).hectares[0] == pytest.approx(5_000)


def test_an_area_split_over_rows(squares, same_as_clean):
    x0, y0, x1, y1 = squares.geometry[4].bounds
    halves = [shapely.box(x0, y0, x0 + 3000, y1), shapely.box(x0 + 3000, y0, x1, y1)]
    parts = GeoDataFrame({"area": ["01009"] * 2}, geometry=halves, crs=squares.crs)
    layer = pd.concat([parts[:1], squares.drop(4), parts[1:]])
    assert "joined: 01009" in same_as_clean(areas=layer, edges=None)
    same_as_clean(areas=layer.assign(hectares=layer.area / 1e4))


def test_hectares_abroad_agree_with_the_ellipsoid(squares, load):
    shapes = [shapely.box(24 + i / 10, 65, 24.1 + i / 10, 65.1) for i in range(9)]
    expected = abs(Geod(ellps="WGS84").geometry_area_perimeter(shapes[0])[0]) / 1e4
    layer = GeoDataFrame(squares[["area"]], geometry=shapes, crs="EPSG:4326")
    np.testing.assert_allclose(load(areas=layer).hectares, expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_without_a_crs_there_are_no_totals(name, squares, tmp_path, load, refusal):
    squares.set_crs(None, allow_override=True).to_file(path := tmp_path / name)
    panel = load(areas=path)
    assert panel.hectares is None
    assert any(n.level == "warning" and "CRS" in n.message for n in panel.notices)
    assert "CRS" in refusal(areas=path, regions=squares[["area"]].assign(region="r"))


def test_given_hectares_need_no_crs(squares, load):
    layer = squares.set_crs(None, allow_override=True).assign(land=np.arange(1.0, 10))
    assert load(areas=layer, columns="hectares=land").hectares.tolist() == list(range(1, 10))


def test_points_and_plain_tables_are_refused(squares, tables, saved, refusal):
    assert "no polygon for 01001" in refusal(areas=squares.set_geometry(squares.centroid))
    assert "has no polygons" in refusal(areas=saved(tables.plots))
    assert "cannot be read" in refusal(areas=saved("not a layer", "a.gpkg"))


def test_built_in_counties():
    assert sum(len(r.areas) for r in county_regions(county_names()["area"])[1:5]) == 3108
    layer = us_counties(["nm", 44]).set_index("area")
    assert len(layer) == 33 + 5
    assert layer.loc["35013", ["name", "state"]].tolist() == ["Doña Ana", "New Mexico"]
    # The Census Bureau gives 3,814 square miles of land and water.
    assert layer.area["35013"] / 2_589_988 == pytest.approx(3814, rel=0.01)


def test_an_incomplete_region_is_labelled_so():
    ids = [area for area in county_names()["area"] if area[:2] in ("06", "41", "53", "44")]
    names = [region.name for region in county_regions(ids[1:])]
    assert names[:4] == [
        "All areas",
        "Northern (part)",
        "Pacific Northwest (part)",
        "California (part)",
    ]
    assert {"Pacific Northwest", "Rhode Island"} <= {r.name for r in county_regions(ids)}


def test_built_in_layer_is_cut_to_the_states_with_data(load):
    panel = load(areas="us-counties", predictors=None, edges=None)
    assert panel.shape == (67, 3)
    assert set(panel.states) == {"Alabama"}


def test_a_study_reads_back(tables, tmp_path):
    study = load_study(
        plots=tables.plots.assign(value=tables.plots["value"] / 3),
        areas=tables.areas,
        edges=tables.edges,
    )
    study.save(tmp_path)
    again = Study.load(tmp_path)
    np.testing.assert_allclose(again.plots["value"], study.plots["value"], rtol=1e-15)
    assert again.geometry["area"].tolist() == again.panel.areas.tolist()
    assert again.geometry.geom_equals(study.geometry).all()
