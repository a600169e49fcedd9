from dataclasses import replace

import numpy as np
import pytest

from stfh import FitWarning
from stfh.fitting.cost import MAX_TERMS
from stfh.validation import validate
from stfh.validation.scoring import default_models

from ..panels import skewed_forest

SHORT = {"chains": 2, "warmup": 20, "draws": 30, "cores": 1}


def test_the_direct_estimator_is_scored_as_by_hand():
    panel, plots, _ = skewed_forest(side=8)
    table = validate(panel, models=["calibrated"], holdout="years", last_years=1, cores=1)
    table = table.set_index("estimator")
    past = plots.query("year < 2016").groupby("area")["value"].mean()
    last = plots.query("year == 2016").groupby("area")["value"].agg(["mean", "size"])
    rmse = np.sqrt(np.average((past - last["mean"]) ** 2, weights=last["size"]))
    assert table.loc["direct", "rmse"] == pytest.approx(rmse)
    assert table.loc["calibrated", "rmse"] < rmse
    assert table["coverage"].between(0.88, 1).all()


def test_remembering_a_plot_earns_nothing_once_its_visits_go_together(inventory):
    """With 6 plots a cell and 18 in the other panels, the best honest error is known."""
    panel = inventory()
    scores = [
        validate(each, models=["sub2"], holdout="cells", folds=8, **SHORT).iloc[0]
        for each in (panel, replace(panel, sample=replace(panel.sample, plot=None)))
    ]
    honest, leaky = scores
    assert honest["rmse"] == pytest.approx(10 * np.sqrt(1 / 6 + 1 / 16), rel=0.1)
    assert leaky["rmse"] < 0.85 * honest["rmse"]
    assert 0.91 < honest["coverage"] < 0.99
    assert [each["linked_by"] for each in scores] == ["plot ids", "nothing"]


def test_the_default_models_are_those_that_the_data_allow():
    panel = skewed_forest()[0]
    assert default_models(panel, {}) == ["full", "sub1", "sub2", "calibrated", "plain"]
    bare = replace(panel, n=None, edges=panel.edges[:0])
    scores = validate(bare, folds=2, **SHORT)
    assert scores["estimator"].tolist() == ["direct", "calibrated", "plain"]
    assert np.isfinite(scores[["rmse", "width"]].to_numpy()).all()
    noise = np.random.default_rng(0).random((MAX_TERMS, *panel.shape))
    crowded = replace(panel, predictors={f"x{i}": each for i, each in enumerate(noise)})
    with pytest.warns(FitWarning, match="The full model is left out"):
        assert default_models(crowded, {}) == ["sub1", "sub2", "calibrated", "plain"]
