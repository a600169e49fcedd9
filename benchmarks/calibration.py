"""Scores models against a known truth: bias, RMSE, and coverage overall and by group.

Give the results folder of a simulation study, or data files with --truth (area, year, mu).
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scoring import digest_scores, print_scores

from stfh.cli.data import add_input_arguments, study_from
from stfh.files import read_csv
from stfh.fitting import fit_panel
from stfh.panel import Panel
from stfh.posterior.digest import Digest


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
    by_model = {}
    for digest in digests:
        by_model.setdefault(digest.record["model"], []).append(digest_scores(panel, truth, digest))
    print_scores(by_model)


if __name__ == "__main__":
    main()
