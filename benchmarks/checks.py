"""How the direct estimates of regions and the diagnostics behave on populations of real plots.

    python benchmarks/checks.py direct POPULATION.csv --cycle 5
    python benchmarks/checks.py diagnostics POPULATION.csv --cycle 5 --predictors cover.csv

A population has a row for each location: its county as `area`, and a column for each year.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from stfh.fitting import fit_panel
from stfh.inputs.assemble import load_study
from stfh.panel import Panel
from stfh.posterior.aggregates import cell_weights, membership
from stfh.posterior.direct import NORMAL_975, direct_totals
from stfh.posterior.summary import contrasts
from stfh.sample import Sample


class Population:
    def __init__(self, path: str, predictors: str | None) -> None:
        table = pd.read_csv(path, dtype={"area": str}).sort_values("area")
        yearly = table.filter(regex=r"^\d+$")
        rows = yearly.assign(area=table["area"]).melt("area", var_name="year")
        self.frame = load_study(plots=rows, areas="us-counties", predictors=predictors).panel
        self.values = yearly.to_numpy()
        self.area = np.searchsorted(self.frame.areas, table["area"])

    def sample(self, cycle: int, share: float, rng: np.random.Generator) -> Panel:
        """Locations drawn with replacement in each county, and dealt in turn into panels."""
        counts = np.bincount(self.area)
        area = np.repeat(np.arange(len(counts)), rng.binomial(counts, share))
        rows = np.searchsorted(self.area, area) + rng.integers(counts[area])
        turn = np.arange(len(area)) + rng.integers(cycle, size=len(counts))[area]
        plot, year = np.nonzero((turn[:, None] - np.arange(self.values.shape[1])) % cycle == 0)
        return self.frame.with_sample(Sample(area[plot], year, self.values[rows[plot], year], plot))


def direct_coverage(population: Population, panels: list[Panel], cycle: int) -> pd.DataFrame:
    """Of the whole's total: with plot ids, with the cycle alone, and with neither."""
    frame, rows = population.frame, []
    members = membership(frame, [r for r in frame.regions if r.kind == "whole"])
    periods = len(frame.years)
    weights = np.hstack([np.eye(periods), contrasts(frame.years)])
    truth = np.sum(cell_weights(frame) * frame.mean, axis=0)
    quantities = ["status"] * periods + ["trend", "change"]
    for panel in panels:
        bare = replace(panel, sample=None)
        cycled = replace(bare, revisit=np.full(len(frame.areas), float(cycle)))
        for known, each in {"ids": panel, "cycle": cycled, "neither": bare}.items():
            direct = direct_totals(each, members)
            error = (direct.total[0] - truth) @ weights
            se = np.sqrt(np.diag(weights.T @ direct.covariance[0] @ weights))
            scores = {"coverage": np.abs(error) < NORMAL_975 * se, "z": error / se}
            scores["unsampled"] = 1 - direct.sampled.mean()
            rows.append(pd.DataFrame({"known": known, "quantity": quantities, **scores}))
    return (
        pd.concat(rows)
        .groupby(["known", "quantity"], sort=False)
        .agg(coverage=("coverage", "mean"), sd_of_z=("z", "std"), unsampled=("unsampled", "mean"))
    )


def alarms(panels: list[Panel], models: list[str]) -> pd.DataFrame:
    tables = [
        fit_panel(panel, model=model, chains=2, warmup=150, draws=200, cores=1)
        .tables()
        .diagnostics.assign(model=model)
        for model in models
        for panel in panels
    ]
    return (
        pd.concat(tables)
        .assign(flagged=lambda table: table["verdict"] == "flagged")
        .groupby(["model", "diagnostic"], sort=False)[["value", "expected", "p_value", "flagged"]]
        .mean()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["direct", "diagnostics"])
    parser.add_argument("population")
    parser.add_argument("--cycle", type=int, required=True)
    parser.add_argument("--predictors")
    parser.add_argument("--samples", type=int, default=5)
    parser.add_argument("--share", type=float, default=1.0, help="of the real sample size")
    parser.add_argument("--models", nargs="+", default=["calibrated", "full"])
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    population, rng = Population(args.population, args.predictors), np.random.default_rng(1)
    panels = [population.sample(args.cycle, args.share, rng) for _ in range(args.samples)]
    if args.study == "direct":
        print(direct_coverage(population, panels, args.cycle).round(3).to_string())
    else:
        print(alarms(panels, args.models).round(3).to_string())


if __name__ == "__main__":
    main()
