from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind_from_stats

from stfh.simulation.estimates import Estimate, direct_estimates, true_values
from stfh.simulation.metrics import overview, score
from stfh.simulation.sampling import draw_replicate


def test_true_trend_and_change():
    years, mu = np.arange(2008, 2013), np.random.default_rng(0).random((3, 5))
    truth = true_values(mu, years)
    np.testing.assert_allclose(truth["trend"], np.polyfit(years, mu.T, 1)[0])
    np.testing.assert_allclose(truth["change"], mu[:, 4] - mu[:, 0])


def test_measures_match_a_hand_calculation(design):
    truth = true_values(np.zeros(design.shape), design.years)

    def estimates(point, half):
        return {
            k: Estimate(v + point, v + point - half, v + point + half) for k, v in truth.items()
        }

    for table in score([estimates(1, 2), estimates(-7, 1)], truth, design).values():
        measures = table[["replicates", "bias", "rmse", "coverage", "width"]]
        assert (measures.to_numpy() == [2, -3, 5, 0.5, 3]).all()


def test_direct_change_is_welchs_interval_and_the_trend_skips_thin_years(design):
    rng, n = np.random.default_rng(1), np.full(design.shape, 9)
    n[:, -1], n[1, 0], n[2, 1:] = 4, 1, 0
    mean, var = rng.random((2, *design.shape))
    panel = replace(
        design, n=n, mean=np.where(n > 0, mean, np.nan), var=np.where(n > 1, var, np.nan)
    )
    direct = direct_estimates(panel)
    limit, sd = direct["change"].upper[0], np.sqrt(var[0] * n[0])
    test = ttest_ind_from_stats(mean[0, 3] - limit, sd[3], 4, mean[0, 0], sd[0], 9, False)
    assert test.pvalue == pytest.approx(0.05)
    assert direct["trend"].point[1] == pytest.approx(np.polyfit([1, 2, 3], mean[1, 1:], 1)[0])
    assert np.isnan([direct["change"].point[1], direct["trend"].point[2]]).all()


def test_direct_estimates_are_unbiased_and_cover_on_a_normal_population(design, grid):
    values = np.random.default_rng(0).normal(50, 10, (4, grid.units)) + np.arange(4)[:, None]
    n = np.full(design.shape, 4)
    n[0, 1:3] = 0, 1
    sized, truth = replace(design, n=n), true_values(grid.area_means(values), design.years)
    samples = (draw_replicate(sized, values, grid.start, 1, r) for r in range(300))
    tables = score(map(direct_estimates, samples), truth, sized)
    status = tables["status"]
    assert status.loc[1, ["bias", "coverage"]].isna().all()
    assert status.loc[2, ["bias", "coverage"]].isna().tolist() == [False, True]

    summary = overview({k: v.assign(estimator="direct") for k, v in tables.items()})
    overall = summary[summary["n"] == "all"].set_index("quantity")
    assert overall["cells"].to_dict() == {"status": 50, "trend": 13, "change": 13}
    expected = pd.Series({"status": 5, "trend": 5 / 5**0.5, "change": 5 * 2**0.5})
    np.testing.assert_allclose(overall["rmse"], expected, rtol=0.05)
    assert (overall["bias"].abs() < 0.06 * expected).all()
    assert overall["coverage"].between(0.935, 0.97).all()
