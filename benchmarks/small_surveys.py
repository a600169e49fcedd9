"""Coverage and error on simulated one-period surveys.

FOLDER holds milk.csv, from the sae package for R, whose sampling variances are used.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from stfh.fitting import fit_panel
from stfh.panel import Panel

Case = Callable[[np.random.Generator], tuple[Panel, np.ndarray]]
MILK_AREA_VARIANCE = 0.01855


def survey(mean: np.ndarray, var: np.ndarray, n: np.ndarray | None, **predictors) -> Panel:
    return Panel(
        *(np.array([f"{j:04}" for j in range(len(mean))]), np.array([1])),
        *(mean[:, None], var[:, None], None if n is None else n[:, None], np.empty((0, 2), int)),
        {name: np.asarray(values, float)[:, None] for name, values in predictors.items()},
        simulated=True,
    )


def like_milk(milk: pd.DataFrame, *, outlier: bool = False, sized: bool = True) -> Case:
    classes = {f"major{k}": milk["MajorArea"] == k for k in (2, 3, 4)}
    regression = milk.groupby("MajorArea")["yi"].transform("mean").to_numpy()
    sd, n = milk["SD"].to_numpy(), milk["ni"].to_numpy() if sized else None

    def draw(rng: np.random.Generator) -> tuple[Panel, np.ndarray]:
        effects = rng.normal(size=len(milk))
        effects[rng.integers(len(milk))] += 10 * outlier
        truth = regression + np.sqrt(MILK_AREA_VARIANCE) * effects
        return survey(rng.normal(truth, sd), sd**2, n, **classes), truth

    return draw


def rates(*, predictor: bool, sized: bool = True) -> Case:
    def draw(rng: np.random.Generator, areas: int = 60) -> tuple[Panel, np.ndarray]:
        logits = rng.uniform(logit(0.01), logit(0.4), areas)
        n = np.round(np.exp(rng.uniform(np.log(5), np.log(200), areas))).astype(int)
        rate = rng.binomial(n, expit(logits)) / n
        predictors = {"x": logits + rng.normal(0, 0.5, areas)} if predictor else {}
        return survey(rate, rate * (1 - rate) / (n - 1), n if sized else None, **predictors), expit(
            logits
        )

    return draw


def many_predictors(rng: np.random.Generator, areas: int = 60) -> tuple[Panel, np.ndarray]:
    """Three of forty matter."""
    x = rng.normal(size=(40, areas))
    truth = 20 + np.array([3, 2, 1]) @ x[:3] + rng.normal(size=areas)
    predictors = {f"x{k}": row for k, row in enumerate(x)}
    return survey(rng.normal(truth, 2), np.full(areas, 4.0), None, **predictors), truth


def supplied_variances(*, wild: bool) -> Case:
    """Half the areas have a standard error of 0.5, and half of 8. Only the first are scored."""

    def draw(rng: np.random.Generator, areas: int = 60) -> tuple[Panel, np.ndarray]:
        truth, se = rng.normal(30, 5, areas), np.tile([0.5, 8.0], areas // 2)
        mean = rng.normal(truth, se)
        if wild:
            mean[1], se[1] = 900, 850
        return survey(mean, se**2, np.full(areas, 20)), np.where(se < 1, truth, np.nan)

    return draw


def score(case: Case, sets: int, **options) -> dict[str, float]:
    rng, rows = np.random.default_rng(7), []
    for _ in range(sets):
        panel, truth = case(rng)
        fit = fit_panel(panel, target="estimates", chains=2, cores=1, **options)
        mean, _, low, _, high = fit.digest().status[..., 0]
        errors = np.nanmean((np.array([mean, panel.mean[:, 0]]) - truth) ** 2, axis=1)
        covered = ((low <= truth) & (truth <= high))[~np.isnan(truth)]
        rows.append([covered.mean(), *errors, low.min(), high.max()])
    coverage, error, direct, low, high = np.array(rows).T
    return {
        "coverage": coverage.mean(),
        "RMSE": np.sqrt(error.mean()),
        "direct RMSE": np.sqrt(direct.mean()),
        "lowest limit": low.min(),
        "highest limit": high.max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--cases", default="", help="only those whose names hold this text")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    milk, as_rates = pd.read_csv(args.folder / "milk.csv"), {"outcome": "proportion"}
    cases = {
        "like milk": (like_milk(milk), {}),
        "like milk, no n": (like_milk(milk, sized=False), {}),
        "with an outlier": (like_milk(milk, outlier=True), {}),
        "with an outlier, plain": (like_milk(milk, outlier=True), {"model": "plain"}),
        "rates": (rates(predictor=True), as_rates),
        "rates, no predictor": (rates(predictor=False), as_rates),
        "rates, no n": (rates(predictor=True, sized=False), as_rates),
        "precise half": (supplied_variances(wild=False), {}),
        "precise half, one wild area": (supplied_variances(wild=True), {}),
        "forty predictors": (many_predictors, {}),
        "forty predictors, plain": (many_predictors, {"model": "plain"}),
    }
    table = {
        name: score(case, args.sets, **options)
        for name, (case, options) in cases.items()
        if args.cases in name
    }
    print(pd.DataFrame(table).T.to_string(float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
