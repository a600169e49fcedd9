"""Tables with no map, no year, no n or no ids, as users of other packages have them."""

import numpy as np
import pandas as pd
import pytest

from stfh.errors import InputError


@pytest.fixture
def survey():
    """Twelve simulated areas with no ids, where `area` is a surface."""
    values = np.random.default_rng(1).gamma(4, 10, (12, 4))
    return pd.DataFrame(values, columns=["crop", "area", "days", "var"])


CHAIN = np.eye(12, k=1) + np.eye(12, k=-1)


@pytest.mark.parametrize(
    "keywords",
    [
        {"columns": "mean=crop", "predictor": ["area", "days"]},
        {"columns": "mean=crop", "predictors": "itself"},
        {"formula": "crop ~ area + days"},
    ],
)
def test_rows_are_numbered_and_area_is_a_predictor(keywords, survey, saved, read, said):
    path = saved(survey.assign(cv=0.5))
    panel = read(direct=path, **{k: path if v == "itself" else v for k, v in keywords.items()})
    assert panel.areas.tolist() == [str(row) for row in range(1, 13)]
    assert (panel.years.tolist(), panel.n, panel.edges.shape) == ([1], None, (0, 2))
    assert list(panel.predictors) == ["area", "days"]
    np.testing.assert_array_equal(panel.predictors["area"][:, 0], survey["area"])
    for words in ("rows are numbered", "no year column", "no n column", "not used: cv"):
        assert words in said(panel)


@pytest.mark.parametrize(
    "form",
    [
        lambda w: w.to_csv(index=False, header=False),
        lambda w: w.div(w.sum(axis=1), axis=0).to_csv(index=False, header=False),
        lambda w: w.to_csv(),
        lambda w: w.set_axis([f"V{i}" for i in range(1, 13)], axis=1).to_csv(index=False),
    ],
)
def test_a_matrix_alone_is_in_the_order_of_the_rows(form, survey, saved, read, said):
    edges = saved(form(pd.DataFrame(CHAIN)))
    panel = read(direct=survey, columns="mean=crop", edges=edges)
    assert panel.edges.tolist() == [[j, j + 1] for j in range(11)]
    assert "warning" not in said(panel)
    names = list("lkjabcihgdef")
    panel = read(direct=survey.assign(province=names), columns="mean=crop", edges=edges)
    linked = {frozenset(pair) for pair in panel.areas[panel.edges]}
    assert linked == {frozenset(names[j : j + 2]) for j in range(11)}
    assert "not sorted" in said(panel)


def test_rows_without_ids_are_never_joined_to_another_table(survey, read, squares):
    with pytest.raises(InputError, match="predictors table has no 'area' column"):
        read(direct=survey, columns="mean=crop", predictors=survey[["days"]])
    with pytest.raises(InputError, match="direct table has no 'area' column"):
        read(direct=survey, columns="mean=crop", areas=squares)


def test_rows_of_several_years_are_not_numbered(survey, read):
    with pytest.raises(InputError, match="--columns year=anno"):
        read(direct=survey.assign(anno=[2019, 2020] * 6), columns="mean=crop")


def test_an_area_with_only_predictors_is_estimated(tables, read):
    panel = read(direct=tables.direct[3:], predictors=tables.predictors)
    assert (panel.areas[0], panel.n[0].sum(), panel.names[0]) == ("01001", 0, "Autauga")


def test_one_table_holds_estimates_predictors_and_sizes(survey, read):
    panel = read(direct=survey, predictors=survey, sizes=survey, columns="mean=crop,size=days")
    assert list(panel.predictors) == ["area"]
    np.testing.assert_array_equal(panel.sizes[:, 0], survey["days"])


def test_rates_of_exactly_zero_and_one(read):
    plots = pd.DataFrame({"area": list("aabbcc"), "value": ["no", "no", "yes", "yes", "no", "no"]})
    assert read(plots=plots).mean.ravel().tolist() == [0, 1, 0]
    rates = pd.DataFrame({"n": 9, "mean": [0, 1, 0, 0.5], "var": [0, 0, 0, 0.03]})
    np.testing.assert_array_equal(read(direct=rates).mean[:, 0], rates["mean"])


def test_the_examples_of_sae(shared_data, read):
    at = shared_data / "peer_examples"
    for name in ("milk.csv", "milk.rda"):
        milk = read(direct=at / name, columns="se=SD", classes="MajorArea")
        assert (milk.shape, len(milk.predictors), milk.mean[1, 0]) == ((43, 1), 3, 1.075)
    for name, formula, shape in [
        ("grapes", "grapehect ~ area + workdays", (274, 1)),
        ("spacetime", "Y ~ X1 + X2", (11, 3)),
    ]:
        panel = read(direct=at / f"{name}.csv", formula=formula, edges=at / f"{name}prox.csv")
        matrix = np.loadtxt(at / f"{name}prox.csv", delimiter=",")
        assert panel.shape == shape
        np.testing.assert_array_equal(panel.edges, np.argwhere(np.triu(matrix)))
