"""Files that would give a wrong number if they were taken at face value."""

import numpy as np
import pandas as pd
import pytest
import shapely

from stfh.errors import FitWarning
from stfh.inputs.assemble import direct_table


def test_areas_that_overlap(squares, refusal, load, said):
    outline = squares[:1].assign(area="01019").set_geometry([squares[:3].union_all()])
    message = refusal(areas=pd.concat([squares, outline.set_crs(squares.crs)]), predictors=None)
    assert "01001 and 01019 (100% of the smaller)" in message
    shifted = squares.copy()
    shifted.loc[0, "geometry"] = squares.translate(500)[0]
    assert "01001 and 01003 (5% of the smaller)" in said(load(areas=shifted))


def test_only_the_polygons_of_a_collection_are_used(squares, same_as_clean):
    square = squares.geometry[0]
    inner = shapely.GeometryCollection([square, square.centroid])
    line = shapely.LineString([square.centroid, squares.geometry[8].centroid])
    squares.loc[0, "geometry"] = shapely.GeometryCollection([inner, line])
    assert "polygon part is used of 01001" in same_as_clean(areas=squares, edges=None)


@pytest.mark.parametrize("code", [-666666666, -888888888, 999, 9999.9, 99999998, 65535, -3.4e38])
def test_fill_codes(code, tables, refusal):
    tables.predictors.loc[[4, 7], "tcc"] = code
    assert "rows 5, 8: tcc is" in refusal(predictors=tables.predictors)


def test_doubtful_codes_warn_and_values_in_range_pass(tables, load, said):
    tables.plots.loc[:1, "value"] = [999, 9999]
    assert "warning" not in said(load())
    tables.predictors.loc[4, "tcc"] = -1
    assert "row 5: tcc is -1, far from the rest" in said(load())


@pytest.mark.parametrize("name", ["weight", "wt", "EXPNS", "plotID", "stratum", "LAT", "x_utm"])
def test_what_describes_the_sample_is_never_the_value(name, tables, refusal):
    assert "no 'value' column" in refusal(plots=tables.plots.rename(columns={"value": name}))


def test_a_weight_can_be_named_as_the_value(tables, same_as_clean):
    same_as_clean(plots=tables.plots.rename(columns={"value": "weight"}), columns="value=weight")


def test_every_unused_column_is_listed(tables, load, said):
    extra = {name: np.arange(81) for name in ["wt", *"abcdefghijklm"]}
    notices = said(load(plots=tables.plots.assign(**extra)))
    assert f"not used: {', '.join(extra)}." in notices
    assert "warning: the plots table: wt may describe the sample" in notices


@pytest.mark.parametrize(
    ("role", "column"), [("plots", "variable"), ("plots", "pool"), ("direct", "sex")]
)
def test_stacked_variables(role, column, tables, refusal, same_as_clean):
    table = getattr(tables, role)
    other = table.assign(**{"value" if role == "plots" else "mean": 0.5})
    long = {role: pd.concat([table.assign(**{column: "Live"}), other.assign(**{column: "dead"})])}
    assert f"--select '{column}=dead'" in refusal(**long)
    same_as_clean(**long, select=f"{column}=live")
    assert "Choose from dead, live" in refusal(**long, select={column: "soil"})


def test_classes_of_plots_are_not_variables(tables, same_as_clean):
    kinds = np.random.default_rng(1).choice(["oak", "pine"], 81)
    same_as_clean(plots=tables.plots.assign(forest_type=kinds))
    same_as_clean(plots=tables.plots.assign(measure=kinds), select="measure=all")


def test_a_bad_first_row_is_not_taken_for_units(saved, refusal):
    assert "line 2: value is 'high'" in refusal(plots=saved("area,value\nD1,high\nD1,2\nD2,3\n"))


@pytest.mark.parametrize(
    ("state", "names", "codes"),
    [
        ("MD", ["Baltimore city", "Baltimore County"], ["24510", "24005"]),
        ("Missouri", ["City of Saint Louis", "St Louis"], ["29510", "29189"]),
        ("VA", ["James City County", "Richmond City"], ["51095", "51760"]),
    ],
)
def test_a_city_and_a_county_of_one_name(state, names, codes, read):
    direct = pd.DataFrame({"state": state, "county": names, "mean": [1, 2], "se": 1})
    panel = read(direct=direct, areas="us-counties")
    assert pd.Series(panel.mean[:, 0], panel.areas)[codes].tolist() == [1, 2]


def test_margins_of_error_need_their_level(tables, refusal, load):
    direct, half = tables.direct.drop(columns="var"), 1.644854 * np.sqrt(tables.direct["var"])
    limits = direct.assign(lower=direct["mean"] - half, upper=direct["mean"] + half)
    for table in (direct.assign(income_moe=half), limits):
        assert "--confidence 90" in refusal(direct=table)
        np.testing.assert_allclose(load(direct=table, confidence=90).var, load().var, rtol=1e-6)
    assert "wider than a standard" in refusal(direct=direct.assign(moe=half), columns="se=moe")
    assert "relative error" in refusal(direct=direct.assign(CV=0.1), columns="se=CV")
    assert "is for margins" in refusal(direct=tables.direct, confidence=90)


def test_one_area_spelt_two_ways():
    plots = pd.DataFrame({"area": ["53,001", "53001", "53 001"], "year": 1, "value": [1, 2, 6]})
    assert direct_table(plots=plots)[["area", "mean"]].to_numpy().tolist() == [["53001", 3]]
    for ids in (["53.001", "53001", "7"], ["Doña Ana", "Dona Ana", "Luna"]):
        with pytest.warns(FitWarning, match="look alike"):
            assert len(direct_table(plots=plots.assign(area=ids))) == 3


def test_a_total_among_the_areas_is_skipped(tables, read):
    totals = tables.direct[:3].assign(area="Total")
    assert len(read(direct=pd.concat([totals, tables.direct])).areas) == 9
