"""The language of --where."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from stfh.errors import InputError
from stfh.inputs.sources.fiadb.where import Where

ROWS = pd.MultiIndex.from_product(
    [[10, 40, np.nan], [1, 5, 9.5, np.nan], ["SUBP", "a & b", None]], names=["OWN", "DIA", "BASIS"]
).to_frame(index=False)


@pytest.mark.parametrize(
    ("expression", "sql"),
    [
        ("OWN == 40 and DIA >= 5", None),
        ("own = 40 OR dia <> 5 AND NOT BASIS = 'SUBP'", None),
        ("not (OWN == 40 or DIA < 5)", None),
        ("DIA not in (1, 5) or OWN is null", None),
        ("BASIS == 'a & b' and DIA is not null", None),
        ("DIA > -1 and OWN > DIA", None),
        ("1 < DIA <= 5", "DIA > 1 and DIA <= 5"),
        ("OWN == 40 & DIA >= 5 | !(DIA != 1)", "OWN = 40 and DIA >= 5 or DIA = 1"),
        ("OWN %in% c(10, 20) && DIA in [5]", "OWN in (10, 20) and DIA = 5"),
    ],
)
def test_it_keeps_what_sql_keeps(expression, sql):
    with closing(sqlite3.connect(":memory:")) as database:
        ROWS.to_sql("rows", database, index_label="row")
        kept = [
            row for (row,) in database.execute(f"SELECT row FROM rows WHERE {sql or expression}")
        ]
    assert np.flatnonzero(Where(expression).keeps(ROWS)).tolist() == sorted(kept)


def test_a_condition_stays_if_some_tree_on_it_could():
    conditions = pd.DataFrame({"OWN": [10, 40, np.nan]})
    assert Where("OWN == 40 and not DIA < 5").keeps(conditions).tolist() == [False, True, False]
    assert Where("OWN == 40 or DIA < 5").keeps(conditions).all()


@pytest.mark.parametrize(
    "expression",
    [
        *("len(DIA) > 1", "DIA.real > 1", "DIA * 2 > 1", "DIA", "1 == 1", "DIA >", "DIA in OWN"),
        *("DIA == 1 or DIA == 'a'", "(" * 500 + "DIA > 1" + ")" * 500, "DIA > 1; DIA > 2"),
    ],
)
def test_all_else_is_refused(expression):
    with pytest.raises(InputError, match="Write it like"):
        Where(expression)
