"""Dates and period labels where a year is expected."""

import numpy as np
import pandas as pd
import pytest
import rdata
from rdata.conversion import ConverterFromPythonToR

from stfh.inputs.assemble import direct_table


def relabelled(table, labels):
    return table.assign(year=table["year"].map(dict(zip((2008, 2009, 2010), labels, strict=True))))


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", "%Y-%m"]
)
def test_a_date_gives_its_year(form, tables, same_as_clean):
    days = pd.to_timedelta(np.arange(81) * 4, "D")
    dates = pd.to_datetime(tables.plots["year"].astype(str), format="%Y") + days
    same_as_clean(plots=tables.plots.drop(columns="year").assign(date=dates.dt.strftime(form)))


def test_dates_as_a_spreadsheet_or_r_stores_them(tables, same_as_clean, tmp_path):
    plots, dates = tables.plots.drop(columns="year"), tables.plots["year"].astype(str) + "-12-31"
    days = (pd.to_datetime(dates) - pd.Timestamp("1970-01-01")).dt.days
    same_as_clean(plots=plots.assign(date=days + 25_569))
    stored = rdata.conversion.convert_python_to_r_data(
        plots.astype({"area": "category"}).assign(date=days * 1.0)
    )
    stored.object.value[-1].attributes = ConverterFromPythonToR().convert_to_r_attributes(
        {"class": "Date"}
    )
    stored.object.value[-1].info.attributes = stored.object.value[-1].info.object = True
    rdata.unparser.unparse_file(tmp_path / "plots.rds", stored)
    same_as_clean(plots=tmp_path / "plots.rds")


@pytest.mark.parametrize(
    ("labels", "years", "midpoints"),
    [
        (["2001-2005", "2006–2009", "2010 to 2012"], [2003, 2007, 2011], [2003, 2007.5, 2011]),
        (["1998/99", "1999/00", "2000/01"], [1998, 1999, 2000], [1998.5, 1999.5, 2000.5]),
        (["2019Q4", "2020 Q1", "Q3 2020"], [1, 2, 3], [2019.875, 2020.125, 2020.625]),
        (["wave 8", "wave 9", "wave 11"], [8, 9, 11], [8, 9, 11]),
    ],
)
def test_periods_keep_their_labels(labels, years, midpoints, tables, load, said):
    plots, predictors = (relabelled(each, labels) for each in (tables.plots, tables.predictors))
    panel, clean = load(direct=direct_table(plots=plots), predictors=predictors), load()
    assert [panel.periods.tolist(), panel.years.tolist()] == [labels, years]
    assert panel.midpoints.tolist() == midpoints
    np.testing.assert_equal((panel.mean, panel.predictors), (clean.mean, clean.predictors))
    assert "warning" not in said(panel)


def test_overlapping_periods_share_their_sample(tables, load, said, refusal):
    direct = relabelled(tables.direct, ["2006-2010", "2007-2011", "2012-2016"])
    assert "2006-2010 and 2007-2011 overlap" in said(load(direct=direct, predictors=None))
    assert len(load(direct=direct, predictors=None, years="2009-2020").periods) == 2
    direct = relabelled(tables.direct, ["2006-2010", "2007-2009", "2012-2016"])
    assert "same midpoint" in refusal(direct=direct, predictors=None)


def test_yearly_predictors_are_averaged_over_a_period(tables, load):
    direct = relabelled(tables.direct, ["2008-2009", None, "2010"]).dropna(subset="year")
    yearly = load().predictors["tcc"]
    expected = np.column_stack([yearly[:, :2].mean(axis=1), yearly[:, 2]])
    np.testing.assert_allclose(load(direct=direct).predictors["tcc"], expected)


def test_periods_numbered_from_one(tables, load):
    direct = relabelled(tables.direct, [1, 2, 3]).rename(columns={"year": "Time"})
    panel = load(direct=direct, predictors=None)
    assert (panel.years.tolist(), panel.periods) == ([1, 2, 3], None)


def test_years_under_another_header_are_not_pooled(tables, load, refusal):
    plots = tables.plots.rename(columns={"year": "jahr"})
    assert "--columns year=jahr" in refusal(plots=plots, predictors=None)
    assert load(plots=plots, predictors=None, years=2009).n.ravel().tolist() == [9] * 9
    assert load(plots=plots.drop(columns="jahr"), predictors=None).years.tolist() == [1]
