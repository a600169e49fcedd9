"""FIADB's files and their faults, on invented plots whose values can be worked out by hand."""

import sqlite3
import tracemalloc
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from stfh.errors import InputError
from stfh.inputs.findings import Findings
from stfh.inputs.sources.fiadb import reader
from stfh.inputs.sources.fiadb.plot_values import read_fiadb

MG_HA = 0.001120851  # one pound an acre
USUAL = {"COUNTYCD": 3, "INVYR": 2010, "MEASYEAR": 2011, "PLOT_STATUS_CD": 1}
USUAL |= {"KINDCD": 2, "QA_STATUS": 1, "INTENSITY": 1}
VISITS = {
    "forest": {},
    "non-forest": {"PLOT_STATUS_CD": 2},
    "hot check": {"QA_STATUS": 7},
    "half sampled": {},
    "not sampled": {"PLOT_STATUS_CD": 3},
    "not on the base grid": {"INTENSITY": 2},
    "off-subpanel Phase 3 visit": {"INVYR": 9999},
    "periodic inventory": {"KINDCD": 0, "INTENSITY": None, "QA_STATUS": None},
    "quality assurance visit": {"QA_STATUS": 2},
    "outside the years": {"MEASYEAR": 2007},
}


def invented(state=44):
    """Each forested plot has one tree that counts: 1,000 lb of carbon, six to the acre."""
    plots, conditions, trees = [], [], []
    for number, (kind, codes) in enumerate(VISITS.items()):
        cn = f"{state}0000000000000000{number}"  # too long for a float
        plots.append({"CN": cn, "STATECD": state, **USUAL, **codes})
        first = {"non-forest": 2, "not sampled": 5}.get(kind, 1)
        second = 5 if kind in ("half sampled", "not sampled") else 2
        conditions += [(cn, 1, first, 0.5, 50 * (first == 1)), (cn, 2, second, 0.5, None)]
        for condition, status, per_acre in [(1, 1, 6), (1, 2, 6), (2, 1, 6), (1, 1, 0)]:
            tree = f"{state}{len(trees)}"
            trees.append((tree, cn, condition, status, per_acre, 1000, 2100, 30, 10))
    cond = ["PLT_CN", "CONDID", "COND_STATUS_CD", "CONDPROP_UNADJ", "BALIVE"]
    header = "CN PLT_CN CONDID STATUSCD TPA_UNADJ CARBON_AG DRYBIO_AG VOLCFNET DIA"
    return {
        "PLOT": pd.DataFrame(plots),
        "COND": pd.DataFrame(conditions, columns=cond),
        "TREE": pd.DataFrame(trees, columns=header.split()),
    }


def as_csv(folder, tables, postal="RI"):
    for name, table in tables.items():
        table.to_csv(folder / f"{postal}_{name}.csv", index=False)
    return folder


def in_lower_case_zips(folder, tables):
    for name, table in tables.items():
        table.rename(columns=str.lower).to_csv(folder / f"ri_{name.lower()}.csv.zip", index=False)


def in_one_zip(folder, tables):
    with zipfile.ZipFile(folder / "RI_CSV.zip", "w") as archive:
        for name, table in {**tables, "SUBP_COND": tables["PLOT"]}.items():
            archive.writestr(f"RI_{name}.csv", table.to_csv(index=False))


def as_sqlite(folder, tables):
    with closing(sqlite3.connect(folder / "SQLite_FIADB_RI.db")) as database:
        for name, table in tables.items():
            table.to_sql(name, database, index=False)


def as_zipped_sqlite(folder, tables):
    as_sqlite(folder, tables)
    with zipfile.ZipFile(folder / "SQLite_FIADB_RI.zip", "w") as archive:
        archive.write(folder / "SQLite_FIADB_RI.db", "SQLite_FIADB_RI.db")
    (folder / "SQLite_FIADB_RI.db").unlink()


def read(folder, findings=None, **options):
    return read_fiadb(folder, (2008, 2021), findings or Findings(), design="simple", **options)


@pytest.mark.parametrize(
    "write", [as_csv, in_lower_case_zips, in_one_zip, as_sqlite, as_zipped_sqlite]
)
def test_values_and_the_account_of_plots_left_out(write, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CHUNK_ROWS", 7)
    write(tmp_path, invented())
    data = read(tmp_path)
    np.testing.assert_allclose(data.rows["value"], np.array([1, 0, 1, 1]) * 6000 * MG_HA, rtol=1e-6)
    assert data.rows[["area", "year"]].drop_duplicates().to_numpy().tolist() == [["44003", 2011]]
    assert data.excluded.sort_values("plt_cn")["reason"].tolist() == list(VISITS)[4:]


@pytest.mark.parametrize(
    ("attribute", "expected"),
    [
        ("biomass", 6 * 2100 * MG_HA),
        ("volume", 6 * 30 * 0.0699725),  # m³/ha in a ft³/acre
        ("basal-area", 6 * 0.005454154 * 10**2 * 0.229568),  # m²/ha in a ft²/acre
    ],
)
def test_other_attributes(attribute, expected, tmp_path):
    values = read(as_csv(tmp_path, invented()), attribute=attribute).rows["value"]
    assert values.iloc[0] == pytest.approx(expected, rel=1e-5)


def test_intensified_and_partly_sampled_plots(tmp_path):
    kept = read(as_csv(tmp_path, invented())).rows["value"]
    assert len(read(tmp_path, intensity="all").rows) == 5
    assert "partly sampled" in set(read(tmp_path, partial_plots="drop").excluded["reason"])
    adjusted = read(tmp_path, partial_plots="adjust").rows["value"]
    np.testing.assert_allclose(adjusted, kept * 4 / 3.5)


def test_several_states(tmp_path):
    as_csv(as_csv(tmp_path, invented()), invented(9), "CT")
    assert set(read(tmp_path).rows["area"]) == {"44003", "09003"}
    assert set(read(tmp_path, states="ct").rows["area"]) == {"09003"}
    with pytest.raises(InputError, match="no plots for MA"):
        read(tmp_path, states=["RI", "MA"])


def test_memory_does_not_grow_with_the_states(tmp_path):
    def peak():
        tracemalloc.start()
        read(tmp_path)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peaks = []
    for code, postal in [(44, "RI"), (9, "CT"), (25, "MA"), (50, "VT")]:
        tables = invented(code)
        as_csv(
            tmp_path,
            tables | {"TREE": pd.concat([tables["TREE"].drop(columns="CN")] * 500)},
            postal,
        )
        peaks.append(peak() if postal in ("RI", "VT") else 0)
    assert peaks[-1] < 1.3 * peaks[0]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda t: {"PLOT": t["PLOT"], "COND": t["COND"]}, "lacks RI_TREE.csv"),
        (lambda t: t | {"TREE": t["TREE"][:8]}, "RI_TREE.csv has no rows for 2 sampled plots"),
        (lambda t: t | {"TREE": t["TREE"][:0]}, "RI_TREE.csv has no rows for 3 sampled plots"),
        (lambda t: t | {"COND": t["COND"][2:]}, "RI_COND.csv has no rows for 1 sampled plot"),
        (lambda t: t | {"TREE": t["TREE"].drop(columns="CARBON_AG")}, "column CARBON_AG"),
        (lambda t: t | {"TREE": t["TREE"].assign(CARBON_AG=None)}, "CARBON_AG is blank"),
        (lambda t: t | {"PLOT": t["PLOT"].assign(CN="4.4E+18")}, "duplicate CN"),
        (lambda t: t | {"PLOT": t["PLOT"].assign(KINDCD=0)}, "no usable plot"),
        (lambda t: {}, "holds no FIADB tables"),
    ],
)
def test_damaged_tables_never_pass_for_zeros(damage, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(as_csv(tmp_path, damage(invented())))


def in_two_folders(folder, tables):
    for name, part in {"first": slice(None, -3), "second": slice(3, None)}.items():
        (folder / name).mkdir()
        as_csv(folder / name, {table: rows[part] for table, rows in tables.items()})


def joined_end_to_end(folder, tables):
    for name, table in tables.items():
        (folder / f"RI_{name}.csv").write_text(table.to_csv(index=False) * 2)


@pytest.mark.parametrize(
    ("writers", "words"),
    [
        ([joined_end_to_end], "16 repeated rows of TREE counted once"),
        ([in_two_folders], "5 repeated rows of COND counted once"),
        ([as_csv, as_sqlite], "10 repeated rows of PLOT counted once"),
        ([as_csv, lambda *both: as_csv(*both, "ENTIRE")], "is a copy of"),
        ([as_csv, in_one_zip], "is a copy of"),
    ],
)
def test_what_is_there_twice_counts_once(writers, words, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CHUNK_ROWS", 25)
    for write in writers:
        write(tmp_path, invented())
    values = read(tmp_path, findings := Findings()).rows["value"]
    np.testing.assert_allclose(values, np.array([1, 0, 1, 1]) * 6000 * MG_HA, rtol=1e-6)
    assert words in " ".join(notice.message for notice in findings.notices)


@pytest.mark.parametrize(
    ("table", "column"), [("PLOT", "COUNTYCD"), ("COND", "BALIVE"), ("TREE", "CARBON_AG")]
)
def test_two_copies_that_differ(table, column, tmp_path):
    as_csv(tmp_path, tables := invented())
    tables[table].loc[2, column] = 7
    tables[table].to_csv(tmp_path / f"RI_{table} (1).csv", index=False)
    with pytest.raises(InputError, match=rf"RI_{table} \(1\).csv.*duplicate.*rows that differ"):
        read(tmp_path)


def test_a_tree_that_comes_again_under_a_new_cn(tmp_path):
    tables = invented()
    trees = tables["TREE"].assign(SUBP=1, TREE=range(40))
    tables["TREE"] = pd.concat([trees, trees.assign(CN="9" + trees["CN"])])
    assert read(as_csv(tmp_path, tables)).rows["value"].iloc[0] == pytest.approx(6000 * MG_HA)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("TPA_UNADJ", None, "TPA_UNADJ is blank or negative for 1 live tree on 1 plot"),
        ("CARBON_AG", None, "CARBON_AG is blank for 1 live tree on 1 plot"),
        ("CONDID", 9, "COND has no condition for 1 live tree on 1 plot"),
        ("STATUSCD", None, "STATUSCD is blank for 1 tree on 1 plot"),
    ],
)
def test_no_tree_is_dropped_in_silence(column, value, words, tmp_path):
    tables = invented()
    extra = tables["TREE"][:1].assign(CN="1", **{column: value})
    tables["TREE"] = pd.concat([tables["TREE"], extra])
    read(as_csv(tmp_path, tables), findings := Findings())
    (warning,) = (notice.message for notice in findings.notices if notice.level == "warning")
    assert f"{words} (CN 4400000000000000000)" in warning
