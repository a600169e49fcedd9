"""What cannot be read with certainty gets a message that names the ids or lines."""

import numpy as np
import pandas as pd
import pytest

from stfh.inputs.assemble import direct_table


def with_cell(table, row, column, value):
    table = table.astype({column: object})
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("role", "column", "value", "words"),
    [
        ("plots", "area", "01999", "line 6: 1 area not found in the areas table: 01999"),
        ("plots", "area", "NA", "line 6: area is 'NA'"),
        ("plots", "year", 20211, "line 6: year 20211 is far from the others"),
        ("plots", "year", 209, "line 6: year 209 is far from the others"),
        ("plots", "year", 2009.5, "line 6: year is '2009.5'"),
        ("plots", "value", "12 Mg", "line 6: value is '12 Mg'"),
        ("plots", "value", -9999, "line 6: value is '-9999', which looks like a code"),
        ("direct", "var", -1, "line 6: var is '-1', which is negative"),
        ("direct", "var", "Inf", "line 6: var is 'Inf', which is infinite"),
        ("direct", "n", 2.5, "line 6: n is '2.5'"),
        ("direct", "n", 0, "line 6: n is '0', beside an estimate"),
        ("direct", "year", 2008, "lines 5, 6: duplicate area / year: 01003 / 2008"),
        ("predictors", "year", 2008, "lines 5, 6: duplicate area / year: 01003 / 2008"),
        ("predictors", "tcc", "NA", "tcc is missing for 01003 in 2009"),
        ("predictors", "year", 20091, "line 6: year 20091 is far from the others"),
        ("predictors", "area", "01999", "Not in the areas table: 01999"),
    ],
)
def test_one_bad_cell(role, column, value, words, tables, saved, refusal):
    message = refusal(**{role: saved(with_cell(getattr(tables, role), 4, column, value))})
    assert words in message
    assert "table.csv" in message


def test_every_table_is_reported_at_once(tables, refusal):
    message = refusal(
        direct=with_cell(tables.direct, 0, "var", -1),
        predictors=with_cell(tables.predictors, 1, "tcc", "high"),
    )
    assert all(words in message for words in ("2 problems", "negative", "'high'"))


def test_an_area_or_year_without_predictors(tables, refusal):
    predictors = tables.predictors.query("area != '01005' and year != 2010")
    assert "missing for area 01005, and for year 2010" in refusal(predictors=predictors)


def test_areas_without_data_are_estimated_or_named(tables, load):
    plots = tables.plots.query("area != '01005'")
    panel = load(plots=plots)
    assert panel.missing[2].tolist() == ["no plots"] * 3
    assert any("no data for 01005" in notice.message for notice in panel.notices)
    panel = load(plots=plots, predictors=tables.predictors.query("area != '01005'"))
    assert "01005" not in panel.areas
    assert any(n.level == "warning" and "01005" in n.message for n in panel.notices)


def test_constant_and_collinear_predictors(tables, refusal, load):
    table = tables.predictors.assign(slope=np.arange(27.0))
    assert "flat is constant" in refusal(predictors=table.assign(flat=0.1))
    table["bare"] = (100 - table["tcc"]).round(2)
    assert "tcc, bare are collinear" in refusal(predictors=table)
    assert list(load(predictors=table, predictor=["bare", "slope"]).predictors) == ["bare", "slope"]


def test_no_usable_cell(tables, refusal):
    assert "no usable cell: 27 with zero variance" in refusal(plots=tables.plots.assign(value=0.1))
    assert "27 with one plot" in refusal(plots=tables.plots[::3])


def test_a_plot_listed_twice(tables, refusal):
    plots = tables.plots.assign(plot_id=[7, *range(7, 87)])
    assert "rows 1, 2: duplicate area / year / plot" in refusal(plots=plots)


def test_a_mark_that_could_be_either(saved, refusal):
    plots = saved('area,year,value\n01001,2008,"1,234"\n01001,2008,12\n')
    assert "line 2: value is '1,234', where the mark could be" in refusal(plots=plots)


def test_variance_and_standard_error_must_agree(tables, refusal):
    assert "not the square root" in refusal(direct=tables.direct.assign(se=tables.direct["var"]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("area,year,value\n", "no rows"),
        ("area,year,value\n01001,2008,1,5\n01001,2008,2\n", "line 2: more cells"),
        ('area,year,value\n01001,2008,"1\n01001,2008,2\n01001,2008,3\n', "unclosed quote"),
        ("area,year,value,Value\n01001,2008,1,2\n", "two columns called"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"PAR1 cut short", "cannot be read"),
    ],
)
def test_damaged_files(content, words, saved, refusal):
    assert words in refusal(plots=saved(content))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": "valeu=agb"}, "Did you mean 'value'"),
        ({"columns": "value=agb"}, "value=agb: no table"),
        ({"years": "2021-2008"}, "a first and a last year"),
        ({"years": "2008-20211"}, "mistyped"),
        ({"years": "1990-1995"}, "no rows in 1990-1995"),
        ({"predictor": "ndvi"}, "Choose from tcc"),
        ({"attribute": "volume"}, "only be used with --fiadb"),
        ({"plots": "absent.csv"}, "absent.csv does not exist"),
    ],
)
def test_bad_options(options, words, refusal):
    assert words in refusal(**options)


def test_years_keep_their_spacing(tables, load):
    plots = tables.plots.query("year != 2009")
    assert load(plots=plots).years.tolist() == [2008, 2009, 2010]
    gapped = load(plots=plots, predictors=tables.predictors.query("year != 2009"))
    assert gapped.years.tolist() == [2008, 2010]
    ahead = load(plots=tables.plots.query("year < 2010"), years="2009-2010")
    assert ahead.n.sum(axis=0).tolist() == [27, 0]


@pytest.mark.parametrize(("old", "new"), [("46113", "46102"), ("12025", "12086")])
def test_renamed_counties_are_recoded_both_ways(old, new, tables, load):
    for in_data, in_layer in [(old, new), (new, old)]:
        data = {
            k: getattr(tables, k).replace("01001", in_data)
            for k in ("plots", "predictors", "edges")
        }
        panel = load(**data, areas=tables.areas.replace("01001", in_layer))
        np.testing.assert_array_equal(panel.mean[panel.areas == in_layer], load().mean[:1])
        assert any(f"{in_data} → {in_layer}" in notice.message for notice in panel.notices)


def test_merged_counties_pool_as_their_plots_would(tables, load):
    recode = {"01001": "51019", "01003": "51515"}
    plots, predictors = tables.plots.replace(recode), tables.predictors.replace(recode)
    shared = {"areas": tables.areas.drop(1).replace(recode), "predictors": predictors}
    shared["edges"] = tables.edges.replace(recode)
    together = plots[plots["area"] > "5"].groupby("year")["value"]
    for data in ({"plots": plots}, {"direct": tables.direct.replace(recode)}):
        panel = load(**data, **shared)
        np.testing.assert_allclose(panel.mean[-1], together.mean())
        np.testing.assert_allclose(panel.var[-1], together.var() / 6)
        np.testing.assert_array_equal(panel.predictors["tcc"][-1], predictors["tcc"][:3])
        assert any("51515 → 51019" in notice.message for notice in panel.notices)
    assert "51515" not in set(direct_table(plots=plots)["area"])


def test_connecticut_planning_regions_cannot_be_recoded(refusal):
    plots = pd.DataFrame({"area": ["09110", "09120"], "year": 2023, "value": [1.0, 2.0]})
    message = refusal(plots=plots, areas="us-counties", predictors=None, edges=None)
    assert "09110, 09120" in message
    assert "planning regions" in message


def test_a_name_shared_by_several_counties(refusal):
    plots = pd.DataFrame({"area": "Washington", "year": 2020, "value": [1.0, 2.0]})
    assert "could be 01129" in refusal(plots=plots, areas="us-counties", predictors=None)


def test_user_regions(tables, load, refusal):
    regions = pd.DataFrame({"area": [1001, 1003, 1003], "region": ["North", "North", "All areas"]})
    own = {r.name: r.areas for r in load(regions=regions).regions if r.kind == "user"}
    assert own == {"North": ("01001", "01003"), "All areas (user)": ("01003",)}
    assert "1999" in refusal(regions=regions.replace(1001, 1999))
