from dataclasses import replace

import numpy as np
import pytest

from stfh.fitting import fit_panel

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
