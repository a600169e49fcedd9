from dataclasses import replace

import arviz
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from stfh.errors import InputError
from stfh.panel import Region
from stfh.posterior.bounds import enforce_lower_bound
from stfh.posterior.diagnostics import parameter_diagnostics
from stfh.posterior.loo import pointwise_loo
from stfh.posterior.summary import summarise
from stfh.posterior.tables import SUMMARY_COLUMNS
from stfh.posterior.waic import compare


def by_numpy(draws):
    quantiles = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return np.stack([draws.mean(axis=0), draws.std(axis=0, ddof=1), *quantiles], axis=-1)


def assert_summarises(table, draws, columns=SUMMARY_COLUMNS):
    np.testing.assert_allclose(table[list(columns)], by_numpy(draws).reshape(-1, 5), 1e-6, 1e-6)


def pooled(fit):
    return fit.mu.reshape(-1, *fit.panel.shape).astype(float)


def slopes(series, years):
    flat = series.reshape(-1, len(years)).T
    return np.polyfit(years, flat, 1)[0].reshape(series.shape[:-1])


@given(st.integers(1, 4), st.integers(2, 700), st.integers(1, 900), st.integers(1, 2))
def test_summaries_are_numpys(chains, length, width, cores):
    draws = np.random.default_rng(length).normal(size=(chains, length + 3, width))[:, :length]
    before = draws.copy()
    np.testing.assert_allclose(summarise(draws, cores).T, by_numpy(draws.reshape(-1, width)), 1e-9)
    np.testing.assert_array_equal(draws, before)


def test_area_tables_follow_from_the_draws(fit):
    tables, mu, panel = fit.tables(change=(2016, 2012)), pooled(fit), fit.panel
    assert_summarises(tables.status, mu)
    assert_summarises(tables.totals, mu * panel.hectares[:, None])
    trend = slopes(mu, panel.years)
    assert_summarises(tables.trend, trend)
    assert_summarises(tables.trend, trend * panel.hectares, [f"total_{c}" for c in SUMMARY_COLUMNS])
    assert_summarises(tables.change, mu[..., 1] - mu[..., 3])
    assert tables.status.loc[7, ["area", "year"]].tolist() == ["a001", 2015]


def test_an_interval_excludes_zero_on_either_side(fit):
    shift = np.resize([-50, 0, 50], len(fit.panel.areas))[:, None] * (fit.panel.years - 2011.0)
    centred = fit.mu - fit.mu.mean(axis=(0, 1))
    moved = type(fit)(replace(fit._draws, mu=centred + shift)).tables()
    for table in (moved.trend, moved.change):
        assert table["excludes_zero"].tolist() == (shift[:, -1] != 0).tolist()


def test_direct_intervals_use_students_t(fit):
    status = fit.tables().status.query("n > 1")
    half = stats.t.ppf(0.975, status["n"].astype(int) - 1) * np.sqrt(status["direct_var"])
    np.testing.assert_allclose(status["direct_upper"], status["direct_mean"] + half)


def test_regions_sum_the_joint_draws(fit):
    members = [3, 4, 11]
    region = Region("Mine", "user", tuple(fit.panel.areas[members].tolist()))
    table = fit.with_regions([region]).tables().regions.query("region == 'Mine'")
    hectares = fit.panel.hectares[members]
    total = np.einsum("djt,j->dt", pooled(fit)[:, members], hectares)
    draws = np.column_stack([total, slopes(total, fit.panel.years), total[:, -1] - total[:, 0]])
    assert_summarises(table.query("scale == 'total'"), draws)
    assert_summarises(table.query("scale == 'density'"), draws / hectares.sum())
    direct = table.query("scale == 'total' and quantity == 'status'")["direct"]
    np.testing.assert_allclose(direct, hectares @ fit.panel.mean[members])


def test_a_part_of_the_period_has_its_own_trend(fit):
    tables = fit.tables(years=(2012, 2016))
    assert_summarises(tables.trend, slopes(pooled(fit)[..., 1:4], [2012, 2015, 2016]))
    assert sorted(set(tables.status["year"])) == [2012, 2015, 2016]
    with pytest.raises(InputError, match="2011, 2012, 2015"):
        fit.tables(change=(2011, 2013))


@pytest.mark.filterwarnings("ignore")
def test_waic_loo_and_diagnostics_are_arvizs(fit, stored):
    data, tables = arviz.from_netcdf(stored / "posterior.nc"), fit.tables()
    row, count = tables.waic.iloc[0], 600
    waic = arviz.waic(data)
    # ArviZ's variance divides by the number of draws, and R's loo and ours by one less.
    assert row["p_waic"] == pytest.approx(waic.p_waic * count / (count - 1), rel=1e-5)
    assert row["elpd_waic"] + row["p_waic"] == pytest.approx(waic.elpd_waic + waic.p_waic, rel=1e-6)
    loo = arviz.loo(data, pointwise=True, reff=1.0)
    elpd, pareto_k = pointwise_loo(data.log_likelihood["direct"].to_numpy())
    np.testing.assert_allclose(elpd, loo.loo_i, atol=1e-3)
    np.testing.assert_allclose(pareto_k, loo.pareto_k, atol=1e-3)
    assert row["p_loo"] == pytest.approx(loo.p_loo, abs=0.01)
    names, diagnostics = tables.parameters["parameter"].tolist(), ["ess_bulk", "ess_tail", "r_hat"]
    summary = arviz.summary(data, var_names=names, round_to="none").loc[names]
    np.testing.assert_allclose(tables.parameters[diagnostics], summary[diagnostics], rtol=0.01)


@pytest.mark.parametrize("length", [100, 101])
def test_the_bulk_ess_is_arvizs_own_with_ties_and_an_odd_length(length):
    walk = np.random.default_rng(0).normal(size=(4, length)).cumsum(axis=1)
    series = {"walk": walk, "skewed": np.exp(np.diff(walk, prepend=0)), "bounded": walk.clip(0)}
    expected = [arviz.ess(draws, method="bulk") for draws in series.values()]
    np.testing.assert_allclose(parameter_diagnostics(series)["ess_bulk"], expected, rtol=0.01)


def test_the_log_likelihood_and_variances_follow_from_mu(fit):
    """Given mu, a cell's variance is inverse gamma, so the mean log density has a closed form."""
    panel, used = fit.panel, fit.panel.missing == ""
    n, squared = panel.n[used], (pooled(fit)[:, used] - panel.mean[used]) ** 2
    shape, scale = (n + 1) / 2, ((n - 1) * panel.var[used] + squared) / 2
    expected = -(np.log(2 * np.pi * scale) - special.digamma(shape) + squared * shape / scale) / 2
    found = fit._draws.log_likelihood.mean(axis=(0, 1))
    assert np.abs(found - expected.mean(axis=0)).max() < 0.15
    assert abs(found.mean() - expected.mean()) < 0.01
    means = fit.tables().likelihood["variance_posterior_mean"]
    np.testing.assert_allclose(means, np.mean(scale / (shape - 1), axis=0), rtol=1e-4)


def test_models_are_compared_only_within_one_likelihood(fit):
    best = fit.tables()
    loss = np.random.default_rng(0).uniform(0, 1, len(best.likelihood))
    waic = best.record["waic"] | {"elpd_waic": best.record["waic"]["elpd_waic"] - loss.sum()}
    worse = replace(
        best,
        likelihood=best.likelihood.assign(elpd_waic=best.likelihood["elpd_waic"] - loss),
        record=best.record | {"waic": waic},
    )
    other = replace(best, record=best.record | {"likelihood": "known variances"})
    table = compare({"worse": worse, "best": best, "other": other})
    np.testing.assert_allclose(table["elpd_diff"], [-loss.sum(), 0, np.nan])
    np.testing.assert_allclose(table["se_diff"], [len(loss) * stats.sem(loss), 0, np.nan])


@pytest.mark.parametrize("bound", [0.0, 0.7])
def test_a_lower_bound_keeps_every_total(bound):
    rng = np.random.default_rng(0)
    mu, weights = rng.normal(3, 3, (2, 20, 50, 3)).astype(np.float32), rng.uniform(1, 9, 50)
    before = weights @ mu
    enforce_lower_bound(mu, bound, weights)
    assert bound <= float(mu.min()) < bound + 1e-6
    np.testing.assert_allclose(weights @ mu, before, rtol=1e-5)


def state_totals(fit):
    return fit.tables().regions.query(
        "kind == 'state' and scale == 'total' and quantity == 'status'"
    )


@pytest.mark.parametrize("bound", [None, -100.0])
def test_benchmarked_totals_have_the_official_mean_and_error(fit, bound):
    fit = type(fit)(replace(fit._draws, record=fit._draws.record | {"lower_bound": bound}))
    official = pd.DataFrame({"region": "North", "year": [2012, 2020], "total": 4e5, "se": [9e3, 0]})
    before, after = state_totals(fit), state_totals(fit.benchmark(official))
    given = (after["region"] == "North") & after["year"].isin(official["year"])
    np.testing.assert_allclose(after.loc[given, ["mean", "sd"]], official[["total", "se"]], atol=1)
    np.testing.assert_allclose(after.loc[~given, "mean"], before.loc[~given, "mean"])


def test_direct_benchmarks_remove_the_bias(fit):
    benchmarked = fit.benchmark("direct", "state", tie="yearly")
    totals = state_totals(benchmarked).query("sampled_share == 1")
    assert len(totals) > 3
    np.testing.assert_allclose(totals[["mean", "sd"]], totals[["direct", "direct_se"]], rtol=1e-4)
    aggregate = benchmarked.record["aggregate"]
    assert aggregate["model"] == pytest.approx(aggregate["direct"])


def test_a_direct_total_without_variance_is_no_benchmark(fit):
    panel = fit.panel
    north = np.isin(panel.areas, next(r.areas for r in panel.regions if r.name == "North"))
    treeless = north[:, None] & (panel.years == 2015)
    zeros = {name: np.where(treeless, 0, getattr(panel, name)) for name in ("mean", "var")}
    panel = replace(panel, n=np.where(treeless, 5, panel.n), **zeros)
    benchmarked = type(fit)(replace(fit._draws, panel=panel)).benchmark("direct", tie="yearly")
    np.testing.assert_array_equal(benchmarked.mu[..., treeless], fit.mu[..., treeless])
    assert any("zero: North in 2015." in each for each in benchmarked.record["warnings"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"region": ["North", "Nowhere"]}, "row 2 .*not one of the fit's"),
        ({"year": [2013, 2012]}, "row 1 .*year"),
        ({"se": [1, -1]}, "row 2 .*at least 0"),
        ({"region": "North"}, "row 2 .*twice"),
        ({"region": ["North", "All areas"]}, "overlap"),
    ],
)
def test_bad_benchmarks_are_refused(fit, change, message):
    table = pd.DataFrame({"region": ["North", "South"], "year": 2012, "total": 1e5, "se": 1})
    with pytest.raises(InputError, match=message):
        fit.benchmark(table.assign(**change))
