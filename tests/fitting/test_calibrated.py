from dataclasses import replace

import numpy as np
import pytest

from stfh import InputError
from stfh.fitting import fit_panel
from stfh.validation import validate
from stfh.validation.splits import make_splits

from ..panels import skewed_forest

pytestmark = pytest.mark.filterwarnings("ignore::stfh.FitWarning")
QUICK = {"target": "estimates", "chains": 2, "cores": 1}


def scores(panel, truth, model):
    mean, _, lower, _, upper = fit_panel(panel, model=model, **QUICK).digest().status
    coverage = np.mean((lower <= truth) & (truth <= upper))
    return mean.sum() / truth.sum() - 1, np.sqrt(np.mean((mean - truth) ** 2)), coverage


@pytest.mark.parametrize("with_predictor", [True, False])
def test_it_removes_the_published_models_bias_and_covers(with_predictor):
    found = {"full": [], "calibrated": []}
    for seed in range(3):
        panel, _, truth = skewed_forest(side=14, years=range(2011, 2019), seed=seed)
        panel = panel if with_predictor else replace(panel, predictors={})
        for model, rows in found.items():
            rows.append(scores(panel, truth, model))
    full_bias, full_rmse, _ = np.mean(found["full"], axis=0)
    bias, rmse, coverage = np.mean(found["calibrated"], axis=0)
    assert full_bias < -0.1 and abs(bias) < 0.02
    assert rmse < 0.7 * full_rmse
    assert 0.92 < coverage < 0.99


def test_every_cell_with_a_plot_is_used():
    panel = skewed_forest(plots=2)[0]
    assert {"one plot", "zero variance", "no plots"} <= set(panel.missing.ravel())
    fit = fit_panel(panel, **QUICK)
    assert fit.record["waic"]["cells"] == np.count_nonzero(panel.n)
    assert fit.mu.min() >= 0


@pytest.mark.parametrize(("shift", "bound"), [(-40.0, None), (5000.0, 0.0)])
def test_values_that_are_negative_or_far_from_zero(shift, bound):
    panel, _, truth = skewed_forest(side=10, plots=30)
    panel = replace(panel, mean=panel.mean + shift)
    _, rmse, coverage = scores(panel, truth + shift, "calibrated")
    assert rmse < 0.6 * np.sqrt(np.mean((panel.mean - truth - shift) ** 2))
    assert 0.88 < coverage < 0.995
    assert fit_panel(panel, draws=10, warmup=0).record["lower_bound"] == bound


def test_years_with_predictors_and_no_plots_are_forecast():
    panel, _, truth = skewed_forest(side=10, years=range(2011, 2023))
    future = panel.years > 2018
    mean, var = (np.where(future, np.nan, cells) for cells in (panel.mean, panel.var))
    status = (
        fit_panel(replace(panel, mean=mean, var=var, n=panel.n * ~future), **QUICK).digest().status
    )
    assert np.mean(((status[2] <= truth) & (truth <= status[4]))[:, future]) > 0.9
    assert status[1][:, -1].mean() > status[1][:, 4].mean()


@pytest.mark.parametrize("holdout", ["plots", "cells", "years"])
def test_a_split_divides_the_plots_without_overlap(holdout):
    panel, plots, _ = skewed_forest()
    splits = list(make_splits(panel, plots, holdout, 3, 2, seed=1))
    for split in splits:
        parts = split.training.n * np.nan_to_num(split.training.mean) + split.n * np.nan_to_num(
            split.mean
        )
        np.testing.assert_allclose(parts, panel.n * np.nan_to_num(panel.mean))
    expected = panel.n * (panel.years >= 2015) if holdout == "years" else panel.n
    np.testing.assert_array_equal(sum(split.n for split in splits), expected)


def test_validation_scores_the_direct_estimator_as_by_hand():
    panel, plots, _ = skewed_forest(side=8)
    table = validate(panel, plots, models=["calibrated"], holdout="years", last_years=1, cores=1)
    table = table.set_index("estimator")
    past = plots.query("year < 2016").groupby("area")["value"].mean()
    last = plots.query("year == 2016").groupby("area")["value"].agg(["mean", "size"])
    rmse = np.sqrt(np.average((past - last["mean"]) ** 2, weights=last["size"]))
    assert table.loc["direct", "rmse"] == pytest.approx(rmse)
    assert table.loc["calibrated", "rmse"] < rmse
    assert table["coverage"].between(0.88, 1).all()


def test_holding_out_plots_needs_plots():
    with pytest.raises(InputError, match="needs the plots"):
        validate(skewed_forest()[0], holdout="plots")
