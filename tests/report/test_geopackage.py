import geopandas
import pytest

from stfh.errors import InputError
from stfh.inputs.study import Study
from stfh.posterior.tables import Tables
from stfh.report.geopackage import write_geopackage

from ..figures.scenarios import awkward, bare, polygons, unmapped


def export(results, path):
    tables = Tables.read(results.folder / results.featured)
    write_geopackage(path, Study.load(results.folder / "inputs"), tables)
    return tables


@pytest.mark.parametrize("scenario", [awkward, bare])
def test_each_polygon_carries_its_own_estimates(scenario, results_of, tmp_path):
    path = tmp_path / "estimates.gpkg"
    tables = export(results_of(scenario), path)
    layer = geopandas.read_file(path, layer="estimates").set_index("area")
    for row in tables.status.itertuples():
        assert layer.at[row.area, f"status_{row.year}_q975"] == row.q975
    for row in tables.trend.itertuples():
        assert layer.at[row.area, "trend_total_q50"] == row.total_q50
    given = polygons().set_index("area").representative_point().to_crs(layer.crs)
    assert layer.contains(given[layer.index]).all()
    assert set(layer["simulated"]) == {scenario is bare}
    assert len(geopandas.read_file(path, layer="status")) == len(tables.status)


def test_areas_without_polygons_are_refused(results_of, tmp_path):
    with pytest.raises(InputError, match="needs polygons"):
        export(results_of(unmapped), tmp_path / "estimates.gpkg")
