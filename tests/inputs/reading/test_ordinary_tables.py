"""However a table was saved, it gives the clean table's result."""

import bz2
import gzip
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

from stfh.inputs.reading import numerals


def csv(table, **options):
    return table.to_csv(**{"index": False} | options)


def split_codes(table, state, county):
    codes = {state: table["area"].str[:2].astype(int), county: table["area"].str[2:].astype(int)}
    return table.drop(columns="area").assign(**codes)


FORMS = {
    "byte-order mark": lambda t: csv(t).encode("utf-8-sig"),
    "UTF-16": lambda t: csv(t, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda t: csv(t).encode("utf-16-be"),
    "Windows-1252": lambda t: ("Doña Ana – 2024\n" + csv(t)).encode("cp1252"),
    "semicolons and decimal commas": lambda t: csv(t, sep=";", decimal=","),
    "semicolons and decimal points": lambda t: csv(t, sep=";"),
    "quoted decimal commas": lambda t: csv(t, decimal=","),
    "thousands": lambda t: csv(t, float_format=lambda x: f"{x:,}"),
    "tabs": lambda t: csv(t, sep="\t"),
    "title": lambda t: "Carbon, by area, year,,\nExported today,,\n\n" + csv(t),
    "footnote": lambda t: csv(t) + "\nSource: simulated\n",
    "blank rows": lambda t: csv(t).replace("\n", "\n,,\n\n"),
    "old Mac line ends": lambda t: csv(t, lineterminator="\r"),
    "header case and spaces": lambda t: csv(t.rename(columns=lambda name: f" {name.upper()} ")),
    "write.csv row names": lambda t: csv(t, index=True, quoting=2),
    "write.table row names": lambda t: csv(t, index=True, index_label=False, sep=" "),
    "row names read back": lambda t: csv(t, index=True, index_label="X"),
    "any row order": lambda t: csv(t.sample(frac=1, random_state=1)),
    "any column order": lambda t: csv(t[t.columns[::-1]]),
    "FIPS 1001": lambda t: csv(t.astype({"area": int})),
    "FIPS 1001.0": lambda t: csv(t.astype({"area": float, "year": float})),
    "state and county codes": lambda t: csv(split_codes(t, "STATECD", "COUNTYCD")),
    "hectares called area": lambda t: csv(t.rename(columns={"area": "fips"}).assign(area=1.5)),
    "files joined end to end": lambda t: csv(t[:5]) + csv(t[5:]),
    "gzip": lambda t: gzip.compress(csv(t).encode()),
    "bzip2 at level 1": lambda t: bz2.compress(csv(t).encode(), 1),
    "code fence": lambda t: "```csv\n" + csv(t) + "```\n",
    "total row": lambda t: csv(t) + "Total,,12345.5\n",
    "units row": lambda t: csv(t).replace("\n", "\n,yr,Mg/ha\n", 1),
    "dashes for units": lambda t: csv(t).replace("\n", "\n,,-\n", 1),
    "full-width digits": lambda t: csv(t).replace("1", "１"),
    "grouped codes": lambda t: csv(t.assign(area=t["area"].astype(int).map("{:,}".format))),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, tables, saved, same_as_clean):
    roles = ("plots", "direct", "predictors")
    files = {role: saved(FORMS[form](getattr(tables, role)), f"{role}.csv") for role in roles}
    same_as_clean(plots=files["plots"], predictors=files["predictors"])
    same_as_clean(direct=files["direct"])


def write_zip(table, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("table.csv", csv(table))


WRITERS = {
    "xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda table, path: table.to_parquet(path),
    "rds": lambda table, path: rdata.write_rds(path, table.astype({"area": "category"})),
    "rda": lambda table, path: rdata.write_rda(path, {"d": table.astype({"area": "category"})}),
    "dta": lambda table, path: table.to_stata(path, write_index=False),
    "sav": lambda table, path: pyreadstat.write_sav(table, str(path)),
    "zip": write_zip,
}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("role", ["plots", "direct", "predictors"])
def test_other_formats(role, suffix, tables, tmp_path, same_as_clean):
    WRITERS[suffix](getattr(tables, role), tmp_path / f"table.{suffix}")
    same_as_clean(**{role: tmp_path / f"table.{suffix}"})


def test_workbook_sheets_are_chosen_by_name(tables, tmp_path, same_as_clean, refusal):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        tables.predictors.to_excel(book, sheet_name="Predictors", index=False)
        tables.plots.to_excel(book, sheet_name="Plots", index=False)
    same_as_clean(plots=path, predictors=path)
    assert "several sheets of data: Predictors, Plots" in refusal(direct=path)


def test_na_in_a_direct_table_is_a_missing_cell(tables, saved, load):
    tables.direct.loc[0, ["n", "mean", "var"]] = [0, np.nan, np.nan]
    tables.direct.loc[1, ["n", "var"]] = [1, np.nan]
    panel = load(direct=saved(csv(tables.direct, na_rep="NA")))
    assert panel.missing[0].tolist() == ["no plots", "one plot", ""]


def test_a_plot_with_no_value_is_left_out_by_line(tables, saved, same_as_clean):
    notes = same_as_clean(plots=saved(csv(tables.plots) + "01001,2008,NA\n"))
    assert "line 83: 1 plot with no value left out" in notes


def test_ids_that_are_names(tables, saved, load):
    names = ["Doña Ana", "O'Brien & <b>Co</b>", "=1+1", "NA", "../a", "50%_$x$", "a, b", "H", "I"]
    renamed = dict(zip(tables.areas["area"], names, strict=True))
    plots, predictors, areas, edges = (
        table.replace(renamed)
        for table in (tables.plots, tables.predictors, tables.areas, tables.edges)
    )
    plots["area"] = plots["area"].str.upper()
    panel = load(
        plots=saved(csv(plots).encode("cp1252")), predictors=predictors, areas=areas, edges=edges
    )
    assert panel.areas.tolist() == sorted(names)
    np.testing.assert_array_equal(panel.mean, load().mean[np.argsort(names)])
    assert [region.kind for region in panel.regions] == ["whole"]


def test_county_names_find_their_codes(tables, same_as_clean, load):
    names = dict(zip(tables.areas["area"], load().names, strict=True))
    plots = tables.plots.assign(county=tables.plots["area"].map(names) + " County", state="AL")
    assert "Autauga County, Alabama → 01001" in same_as_clean(plots=plots.drop(columns="area"))


def test_the_one_column_left_is_the_value(tables, same_as_clean, refusal):
    plots = tables.plots.rename(columns={"value": "agb"})
    assert "'agb' is taken as the plot value" in same_as_clean(plots=plots)
    assert "--columns value=NAME" in refusal(plots=plots.assign(height=1.0))
    same_as_clean(plots=plots.assign(height=1.0), columns="value=AGB")


def test_standard_errors_stand_for_variances(tables, same_as_clean):
    same_as_clean(direct=tables.direct.assign(se=tables.direct["var"] ** 0.5).drop(columns="var"))


def test_without_n_the_variances_are_known(tables, load):
    assert load(direct=tables.direct.drop(columns="n")).n is None
    panel = load(direct=tables.direct.rename(columns={"n": "size"}))
    assert any(n.level == "warning" and "size" in n.message for n in panel.notices)


def test_sample_sizes_with_three_decimals_are_not_thousands(tables, saved, same_as_clean):
    direct = tables.direct.assign(n="3,000")
    same_as_clean(direct=saved(csv(direct, sep=";", decimal=",")))


def test_predictors_with_a_column_for_each_year(tables, saved, same_as_clean):
    wide = tables.predictors.pivot(index="area", columns="year", values="tcc").add_prefix("TCC_")
    same_as_clean(predictors=saved(csv(wide, index=True)))


def test_predictors_without_a_year_are_constant_in_time(tables, load):
    first = tables.predictors.query("year == 2008").drop(columns="year")
    assert (load(predictors=first).predictors["tcc"] == first[["tcc"]].to_numpy()).all()


def test_one_period_needs_no_year_column(tables, load, refusal):
    direct = tables.direct.query("year == 2009").drop(columns="year")
    np.testing.assert_array_equal(load(direct=direct, years=2009).mean, load().mean[:, [1]])
    assert "as in --years 2020" in refusal(direct=direct)


def test_a_predictor_called_index_is_not_row_names(tables, load):
    predictors = tables.predictors.assign(index=range(27))
    assert list(load(predictors=predictors).predictors) == ["tcc", "index"]


def test_stata_labels_replace_codes_that_mean_nothing_alone(tables, tmp_path, load):
    soil = pd.DataFrame({"area": tables.areas["area"].astype(int), "soil": [1, 2, 3] * 3})
    labels = {"soil": {1: "sand", 2: "clay", 3: "loam"}, "area": {1001: "Autauga"}}
    soil.to_stata(tmp_path / "soil.dta", write_index=False, value_labels=labels, version=118)
    predictors = load(predictors=tmp_path / "soil.dta").predictors
    assert list(predictors) == ["soil[loam]", "soil[sand]"]
    assert predictors["soil[sand]"][:, 0].tolist() == [1, 0, 0] * 3


def test_a_table_longer_than_every_batch(tables, saved, same_as_clean, refusal, monkeypatch):
    for name in ("reading.layout._BATCH", "reading.distinct._SLICE", "observations.cells._BATCH"):
        monkeypatch.setattr(f"stfh.inputs.{name}", 7)
    for name in ("_TITLE_ROWS", "_CHUNK"):
        monkeypatch.setattr(f"stfh.inputs.reading.layout.{name}", 3)
    text = csv(tables.plots.sample(frac=1, random_state=1), sep=";", decimal=",")
    assert "note: line 83, 84" in same_as_clean(plots=saved(text + "Source: a\nNote: b\n"))
    assert "line 84: value is 'x'" in refusal(plots=saved(text + "\n01001;2008;x\n"))


def test_a_file_in_two_encodings_has_one_spelling(saved, read):
    text = "area,value\nDoña Ana,1\nLuna,2\nLuna,3\n".encode() + "Doña Ana,2\n".encode("cp1252")
    assert read(plots=saved(text)).areas.tolist() == ["Doña Ana", "Luna"]


def test_the_unit_comes_from_a_row_or_the_header(tables, saved, load):
    assert load(plots=saved(FORMS["units row"](tables.plots))).measure.unit == "Mg/ha"
    plots = tables.plots.rename(columns={"value": "Value (t/ha)"}).assign(height=1.5)
    assert load(plots=plots).measure.unit == "t/ha"


@given(st.floats(allow_nan=False), st.sampled_from([".,", ",.", ", "]))
def test_numbers_read_back_exactly_in_any_locale(number, marks):
    text = f"{number:,}".translate(str.maketrans(".,", marks))
    assert numerals.parse(numerals.tidy(pd.Series([text])), marks[0])[0] == number
