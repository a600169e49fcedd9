"""The paper's full model in PyMC, sampled by nutpie.

It is given every advantage that we know of:
- mu and epsilon are integrated out of the likelihood;
- the AR(1) innovations are non-centred in time, and both fields are non-centred in scale;
- each field's mean over areas, which is confounded with beta, is a separate, non-centred
  variable, and the data see its sum with beta;
- log det (D - rho W) comes from eigenvalues computed beforehand, as in the paper.
"""

from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

from stfh.model.formulation import standardised_design
from stfh.panel import Panel
from stfh.posterior.diagnostics import parameter_diagnostics


def build(panel: Panel, prior_scale: float) -> pm.Model:
    areas, periods = panel.shape
    low, high = panel.edges.T
    degree = np.bincount(panel.edges.ravel(), minlength=areas).astype(float)
    adjacency = np.zeros((areas, areas))
    adjacency[low, high] = adjacency[high, low] = 1
    eigenvalues = np.linalg.eigvalsh(adjacency / np.sqrt(np.outer(degree, degree))).clip(max=1)
    used = np.nonzero(panel.missing == "")
    y, n, direct_variance = panel.mean[used], panel.n[used], panel.var[used]

    def car_fields(name: str, count: int, rho: Any) -> tuple[Any, Any]:
        """`count` unit CAR fields about their degree-weighted means, and those means."""
        raw = pm.ZeroSumNormal(f"raw_{name}", sigma=1e4, shape=(count, areas))
        field = (raw - (raw @ degree)[:, None] / degree.sum()).T
        form = rho * pt.sum((field[low] - field[high]) ** 2)
        form += (1 - rho) * pt.sum(degree[:, None] * field**2)
        log_determinant = pt.sum(pt.log1p(-rho * eigenvalues[:-1]))
        pm.Potential(f"car_{name}", (count * log_determinant - form) / 2)
        return field, 1 / pt.sqrt((1 - rho) * degree.sum())

    def coefficient(name: str, mean_effect: Any) -> Any:
        """beta plus the mean of its field, which is what the data identify."""
        total = pm.Flat(f"total_{name}")
        beta = pm.Deterministic(f"beta_{name}", total - mean_effect)
        pm.Potential(f"prior_{name}", -(beta**2) / 2e5)
        return total

    with pm.Model() as model:

        def standard_deviation(name: str) -> Any:
            return pt.sqrt(pm.InverseGamma(f"sigma2_{name}", 2, prior_scale))

        sd, alpha = standard_deviation("intercept"), pm.Uniform("alpha_intercept", initval=0.95)
        shocks, mean_sd = car_fields(
            "intercept", periods, pm.Uniform("rho_intercept", initval=0.95)
        )
        lags = np.subtract.outer(panel.years, panel.years)
        shock_sd = pt.concatenate([[1], pt.sqrt(1 - alpha ** (2 * np.diff(panel.years)))])
        root = sd * (lags >= 0) * alpha ** np.abs(lags) * shock_sd
        yearly = root @ (mean_sd * pm.Normal("mean_intercept", shape=periods))
        prediction = coefficient("0", yearly.mean()) + yearly - yearly.mean() + shocks @ root.T
        for name, x in list(standardised_design(panel).items())[1:]:
            sd = standard_deviation(name)
            field, mean_sd = car_fields(name, 1, pm.Uniform(f"rho_{name}", initval=0.95))
            prediction += (
                coefficient(name, sd * mean_sd * pm.Normal(f"mean_{name}")) + sd * field
            ) * x
        sampling = pm.InverseGamma("sampling", n / 2, (n - 1) * direct_variance / 2)
        noise = standard_deviation("eps") ** 2
        pm.Normal("direct", prediction[used], pt.sqrt(sampling + noise), observed=y)
    return model


def sample_with_nutpie(
    panel: Panel, prior_scale: float, chains: int, tune: int, draws: int
) -> dict[str, Any]:
    model = build(panel, prior_scale)
    names = [n for n in model.named_vars if n.startswith(("beta_", "sigma2_", "rho_", "alpha_"))]
    compiled = nutpie.compile_pymc_model(model, var_names=names)
    trace = nutpie.sample(
        compiled,
        chains=chains,
        tune=tune,
        draws=draws,
        seed=1,
        save_warmup=False,
        progress_bar=False,
    )
    posterior = {name: trace.posterior[name].to_numpy() for name in names}
    found = parameter_diagnostics(posterior)
    for name, ess in zip(names, found["ess_bulk"], strict=True):
        print(f"nutpie: {name} has median {np.median(posterior[name]):.5g} and ESS {ess:.1f}")
    return {"least_ess": found["ess_bulk"].min(), "max_r_hat": found["r_hat"].max()}
