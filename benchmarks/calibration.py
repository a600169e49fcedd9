"""Scores models against a known truth: bias, RMSE, and coverage overall and by group.

Give the results folder of a simulation study, or data files with --truth (area, year, mu).
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from stfh.cli.data import add_input_arguments, study_from
from stfh.files import read_csv
from stfh.fitting import fit_panel
from stfh.panel import Panel
from stfh.posterior.aggregates import area_weights
from stfh.posterior.digest import Digest
from stfh.posterior.summary import contrasts

SIZE_CLASSES = {"0": 0, "1": 1, "2-4": 2, "5-9": 5, "10-24": 10, "25-49": 25, "50+": 50}


def scores(panel: Panel, truth: np.ndarray, digest: Digest) -> dict[str, float]:
    def covered(summary: np.ndarray, true: np.ndarray) -> np.ndarray:
        return (summary[2] <= true) & (true <= summary[4])

    status, error = covered(digest.status, truth), digest.status[0] - truth
    trend, change = (truth @ contrasts(panel.years)).T
    quintiles = np.array_split(status.ravel()[np.argsort(truth, None, kind="stable")], 5)
    size = np.digitize(panel.n, list(SIZE_CLASSES.values())) - 1
    weights = area_weights(panel)
    return {
        "total, % error": 100 * np.sum(weights @ error) / np.sum(weights @ truth),
        "RMSE": np.sqrt(np.mean(error**2)),
        "least lower limit": digest.status[2].min(),
        "coverage": status.mean(),
        **{f"  quintile {k + 1}": part.mean() for k, part in enumerate(quintiles)},
        **{f"  n {label}": status[size == k].mean() for k, label in enumerate(SIZE_CLASSES)},
        "coverage of trend": covered(digest.trend, trend).mean(),
        "coverage of change": covered(digest.change, change).mean(),
    }


def truth_grid(path: Path, panel: Panel) -> np.ndarray:
    table = read_csv(path).pivot(index="area", columns="year", values="mu")
    return table.loc[panel.areas, panel.years].to_numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    if any(argument.startswith("--truth") for argument in sys.argv):
        parser.add_argument("--truth", type=Path)
        add_input_arguments(parser)
        args = parser.parse_args()
        panel, truth_path = study_from(args).panel, args.truth
        models = ("full", "calibrated")
        digests = [fit_panel(panel, model=model, prior_scale=100.0).digest() for model in models]
    else:
        parser.add_argument("results", type=Path)
        folder = parser.parse_args().results / "simulation"
        panel = Panel.load(folder / "first" / "inputs" / "panel.npz")
        truth_path = folder / "truth_status.csv"
        stored = folder.glob("replicates/*/*.npz")
        digests = [Digest.load(path) for path in sorted(stored) if path.stem != "panel"]
    truth = truth_grid(truth_path, panel)
    table = pd.DataFrame(scores(panel, truth, digest) for digest in digests)
    by_model = table.groupby(np.array([digest.record["model"] for digest in digests]))
    summary = by_model.mean().assign(replicates=by_model.size())
    summary["least lower limit"] = by_model["least lower limit"].min()
    print(summary.T.round(3).to_string())


if __name__ == "__main__":
    main()
