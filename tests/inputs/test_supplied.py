"""What a source knows beyond its rows reaches the panel."""

import numpy as np
import pandas as pd
import pytest

from stfh.inputs.observations.rows import Observations
from stfh.panel import Measure, OfficialTotal


@pytest.fixture
def from_source(load, tables, monkeypatch):
    def panel(knows, rows=tables.plots, **keywords):
        data = Observations(rows, "the source", str, **knows)
        reader = "stfh.inputs.sources.fiadb.plot_values.read_fiadb"
        monkeypatch.setattr(reader, lambda *_, **__: data)
        return load(plots=None, fiadb="anywhere", **keywords)

    return panel


def test_a_source_supplies_its_measure_land_base_and_predictors(from_source, tables):
    ids = tables.areas["area"][:8]
    knows = {
        "measure": Measure("Carbon", "Mg/ha", "Mg"),
        "official": (OfficialTotal("Alabama", "11801", 2008, 2010, 5.0, 1.0),),
        "hectares": pd.Series(7.0, ids),
        "revisit": pd.Series(5, ids),
        "predictors": pd.DataFrame({"area": ids, "rain": np.arange(8)}),
    }
    panel = from_source(knows)
    assert (panel.measure, panel.official) == (knows["measure"], knows["official"])
    np.testing.assert_allclose(panel.hectares, [7] * 8 + [10_000])
    assert panel.revisit.tolist() == [5] * 8 + [0]
    assert list(panel.predictors) == ["rain", "tcc"]
    assert panel.predictors["rain"][:, 2].tolist() == [*range(8), 3.5]


def test_a_year_that_the_source_left_out_stays_in_the_span(from_source, tables):
    rows = tables.plots.query("year < 2010")
    supplied = tables.predictors.query("year < 2010")
    panel = from_source({"predictors": supplied}, rows, predictors=None, years="2008-2010")
    assert panel.years.tolist() == [2008, 2009, 2010]
    np.testing.assert_array_equal(*panel.predictors["tcc"].T[1:])
