from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stfh import FitWarning, InputError, Model
from stfh.fitting import fit_panel

from ..panels import skewed_forest

pytestmark = pytest.mark.filterwarnings("ignore::stfh.FitWarning")
SHORT = {"chains": 2, "warmup": 60, "draws": 100, "cores": 1}


@pytest.fixture(scope="module")
def panel():
    return skewed_forest()[0]


def parameter_names(fit):
    return set(fit.posterior()) - {"mu"}


def test_one_period_without_space_is_the_classical_fay_herriot_model():
    panel = replace(skewed_forest(years=[2020], plots=40)[0], n=None)
    tables = fit_panel(panel, model="sub2", prior_scale=20.0).tables()
    assert tables.trend.empty and tables.change.empty
    used, x = panel.missing[:, 0] == "", stats.zscore(panel.predictors["cover"], ddof=1)
    y, grid = panel.mean[used, 0], np.geomspace(0.5, 2000, 400)
    weights, means, squares = [], [], []
    for variance in grid:
        prior = 1e5 * (1 + x @ x.T) + variance * np.eye(len(x))
        marginal = (prior + np.diag(panel.var[:, 0]))[used][:, used]
        gain = np.linalg.solve(marginal, prior[used]).T
        density = stats.multivariate_normal(cov=marginal).pdf(y)
        weights.append(density * stats.invgamma.pdf(variance, 2, scale=20) * variance)
        means.append(gain @ y)
        squares.append(np.diag(prior - gain @ prior[used]) + means[-1] ** 2)
    mean, square = (np.average(each, axis=0, weights=weights) for each in (means, squares))
    sd = np.sqrt(square - mean**2)
    assert np.abs((tables.status["mean"] - mean) / sd).max() < 0.07
    np.testing.assert_allclose(tables.status["sd"], sd, rtol=0.06)


@pytest.mark.parametrize("model", ["full", "sub2", "calibrated"])
def test_automatic_priors_make_the_unit_irrelevant(panel, model):
    scaled = replace(panel, mean=panel.mean / 1000, var=panel.var / 1e6)
    one, other = (fit_panel(each, model=model, **SHORT).tables() for each in (panel, scaled))
    columns = ["mean", "sd", "q025", "q975"]
    np.testing.assert_allclose(other.status[columns] * 1000, one.status[columns], 1e-4, 1e-4)


def test_any_structure_for_any_coefficient(panel):
    rng = np.random.default_rng(0)
    extra = {name: rng.normal(size=panel.shape) for name in ("rain", "heat", "soil")}
    structures = {"rain": "time", "heat": "space-time", "soil": "fixed"}
    model = Model(intercept="space", by_predictor=structures)
    fit = fit_panel(replace(panel, predictors=panel.predictors | extra), model=model, **SHORT)
    assert parameter_names(fit) == {
        *("beta_0", "beta_cover", "beta_rain", "beta_heat", "beta_soil", "sigma2_eps"),
        *("sigma2_intercept", "rho_intercept", "sigma2_cover", "rho_cover"),
        *("sigma2_rain", "alpha_rain", "sigma2_heat", "rho_heat", "alpha_heat"),
    }


def test_the_same_changes_to_the_same_base_are_the_same_model(panel):
    by_words = fit_panel(panel, model="sub2", vary=["cover=time"], **SHORT)
    by_class = fit_panel(panel, model=Model(base="sub2", by_predictor={"cover": "time"}), **SHORT)
    np.testing.assert_array_equal(by_words.mu, by_class.mu)
    assert by_words.record["resolved_model"] == {
        **{"name": "custom", "base": "sub2", "calibrated": False},
        **{"intercept": "time", "coefficients": "fixed", "by_predictor": {"cover": "time"}},
    }
    assert (Model().intercept, Model(calibrated=True).coefficients) == ("space-time", "space")


def test_the_varying_coefficients_add_up_to_mu():
    panel = skewed_forest(years=[2011, 2012, 2013, 2014])[0]
    panel = replace(panel, mean=panel.mean * [1, 1, np.nan, 1], n=panel.n * [1, 1, 0, 1])
    tables = fit_panel(panel, model="full", draws=1000, chains=2).tables()
    intercept, slope = (
        tables.coefficients.query("term == @term")["mean"].to_numpy().reshape(25, -1)
        for term in ("intercept", "cover")
    )
    x = stats.zscore(panel.predictors["cover"], axis=None, ddof=1)
    unseen = tables.status.query("year == 2013")  # where epsilon has mean zero
    assert np.abs(((intercept + slope * x)[:, 2] - unseen["mean"]) / unseen["sd"]).max() < 0.1


def test_years_without_data_keep_their_spacing():
    panel = replace(skewed_forest(years=range(2001, 2011))[0], predictors={})
    kept = np.isin(panel.years, [2001, 2002, 2010])
    gaps = replace(panel, mean=np.where(kept, panel.mean, np.nan), n=panel.n * kept)
    cells = {name: getattr(panel, name)[..., kept] for name in ("years", "mean", "var", "n")}
    filled, uneven = (
        fit_panel(each, model="sub2").tables().parameters.set_index("parameter")
        for each in (gaps, replace(panel, **cells))
    )
    assert (abs(filled["q50"] - uneven["q50"]) / filled["sd"]).max() < 0.15


@pytest.mark.parametrize("model", ["full", "calibrated"])
@pytest.mark.parametrize(("side", "years"), [(1, range(2001, 2009)), (2, [2020]), (1, [2020])])
def test_one_area_or_one_period_still_fits(model, side, years):
    panel = replace(skewed_forest(side, years, plots=200)[0], predictors={})
    fit = fit_panel(panel, model=model, **SHORT)
    kinds = {name.split("_")[0] for name in parameter_names(fit)}
    assert ("rho" in kinds, "alpha" in kinds) == (side > 1, len(years) > 1)
    assert np.abs((fit.mu.mean(axis=(0, 1)) - panel.mean) / np.sqrt(panel.var)).max() < 4


def test_a_short_run_warns_and_still_gives_results(panel):
    with pytest.warns(FitWarning, match="have not converged"):
        fit = fit_panel(panel, model="full", **SHORT)
    assert not fit.record["converged"] and len(fit.tables().status) == panel.mean.size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "ful"}, "Choose from: full"),
        ({"model": Model(by_predictor={"rain": "time"})}, "'rain', which is not a predictor"),
        ({"chains": 0}, "at least 1"),
        ({"seed": -1}, "at least 0"),
        ({"prior_scale": -3.0}, "positive number"),
        ({"lower_bound": 5.0}, "below the lower bound"),
        ({"outcome": "proportion"}, "lies between 0 and 1"),
        ({"draws": 10**9}, r"needs about \d+\.\d GB"),
    ],
)
def test_impossible_fits_are_refused_before_sampling(panel, options, message):
    with pytest.raises(InputError, match=message):
        fit_panel(panel, **options)
