"""Jobs with one period and no map: the plain model, outliers, rates and many predictors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import stfh
from stfh.fitting import fit_panel

from ..panels import blank_panel

pytestmark = pytest.mark.filterwarnings("ignore::stfh.FitWarning")
QUICK = {"target": "estimates", "chains": 2, "cores": 1}


def survey(mean, var, n=None, **predictors):
    panel = blank_panel(round(len(mean) ** 0.5), 1)
    return replace(
        panel,
        mean=mean[:, None],
        var=np.broadcast_to(var, mean.shape)[:, None],
        n=None if n is None else n[:, None],
        edges=panel.edges[:0],
        predictors={name: x[:, None] for name, x in predictors.items()},
    )


def status(panel, **options):
    return fit_panel(panel, **QUICK, **options).digest().status[..., 0]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("milk", {"columns": "se=SD", "classes": "MajorArea"}),
        ("grapes", {"formula": "grapehect ~ area + workdays"}),
    ],
)
def test_the_plain_model_agrees_with_reml(shared_data, name, options):
    folder = shared_data / "peer_examples"
    fit = stfh.fit(direct=folder / f"{name}.csv", model="plain", cores=1, **options)
    found = fit.tables().status.sort_values("area", key=lambda ids: ids.astype(int))
    estimate, mse = pd.read_csv(folder / f"{name}_expected.csv").iloc[:, -2:].to_numpy().T
    assert np.max(np.abs(found["mean"] - estimate) / np.sqrt(mse)) < 0.25
    assert 0.9 < np.median(found["sd"] / np.sqrt(mse)) < 1.15


def test_one_area_far_from_the_regression_neither_is_pulled_in_nor_spoils_the_rest():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=100) + 20 * (np.arange(100) == 0)
    panel = survey(rng.normal(truth, 2), 4.0)
    default, plain = (status(panel, model=model)[0] - truth for model in (None, "plain"))
    assert abs(default[0]) < 0.5 * abs(plain[0])
    assert np.mean(default[1:] ** 2) < 0.8 * np.mean(plain[1:] ** 2)


def test_the_model_says_which_terms_it_drops():
    panel = survey(np.random.default_rng(0).normal(size=16), 1.0)
    record = fit_panel(panel, model="full", draws=10, warmup=0, cores=1).record
    said = " ".join(notice["message"] for notice in record["notices"])
    assert "no spatial terms" in said and "no terms in time" in said


def test_many_predictors_are_shrunk():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(45, 64))
    truth = 3 * x[0] + 2 * x[1] + rng.normal(size=64)
    panel = survey(rng.normal(truth, 2), 4.0, **{f"x{k}": row for k, row in enumerate(x)})
    default, plain = (np.mean((status(panel, model=m)[0] - truth) ** 2) for m in (None, "plain"))
    assert default < 0.6 * plain


def rates(seed=0, areas=225):
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 60, areas)
    return rng.binomial(n, expit(rng.normal(-2.5, 0.8, areas))), n


def test_proportions_match_the_binomial_posterior_by_quadrature():
    hits, n = rates()
    rate = hits / n
    assert np.sum(hits == 0) > 20
    found = status(
        survey(rate, rate * (1 - rate) / (n - 1), n), model="plain", outcome="proportion"
    )
    logits = np.linspace(-9, 3, 400)
    likelihood = stats.binom.pmf(hits[:, None], n[:, None], expit(logits))
    centre, sd = np.meshgrid(np.linspace(-3.2, -1.8, 40), np.linspace(0.3, 1.5, 40))
    priors = stats.norm.pdf(logits, centre.reshape(-1, 1), sd.reshape(-1, 1))
    evidence = likelihood @ priors.T
    weight = np.exp(np.log(evidence).sum(axis=0) - np.log(evidence).sum(axis=0).max())
    posterior = likelihood * (weight / evidence @ priors) / weight.sum()
    mean, square = (posterior @ expit(logits) ** power for power in (1, 2))
    exact_sd = np.sqrt(square - mean**2)
    assert np.max(np.abs(found[0] - mean) / exact_sd) < 0.3
    assert 0.9 < np.median(found[1] / exact_sd) < 1.1


@pytest.mark.parametrize("with_n", [True, False])
def test_estimates_of_exactly_0_and_1_get_intervals_inside(with_n):
    hits, n = rates(areas=36)
    rate = np.append(hits[:-1] / n[:-1], 1.0)
    panel = survey(rate, rate * (1 - rate) / n, n if with_n else None)
    fit = fit_panel(panel, outcome="proportion", draws=100, **QUICK)
    assert fit.mu.min() > 0 and fit.mu.max() < 1
    assert fit.record["waic"]["cells"] == 36
    warnings = fit_panel(panel, draws=10, **QUICK).record["warnings"]
    assert any("--outcome proportion" in warning for warning in warnings)
