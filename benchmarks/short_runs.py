"""Refits a study's first replicate with the later replicates' short chains, and compares."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from stfh.fitting import fit_panel
from stfh.panel import Panel
from stfh.posterior.digest import Digest


def differences(short: Digest, full: Digest) -> dict[str, float]:
    def width(digest: Digest, quantity: str) -> float:
        summary = getattr(digest, quantity)
        return float(np.mean(summary[4] - summary[2]))

    shift = (short.status[0] - full.status[0]) / full.status[1]
    return {
        "status shift, in sd": float(np.sqrt(np.mean(shift**2))),
        **{f"{q} width": width(short, q) / width(full, q) for q in ("status", "trend", "change")},
        "WAIC difference": short.record["waic"]["waic"] - full.record["waic"]["waic"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="of a run with prior scale 100")
    parser.add_argument("--models", nargs="+", default=["full", "sub1", "sub2"])
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    folder = args.results / "simulation"
    panel, rows = Panel.load(folder / "first" / "inputs" / "panel.npz"), {}
    for model in args.models:
        full = Digest.load(folder / "replicates" / "1" / f"{model}.npz")
        for seed in range(1, args.seeds + 1):
            short = fit_panel(
                panel, model=model, prior_scale=100.0, target="estimates", chains=2, seed=seed
            )
            rows[model, seed] = differences(short.digest(), full)
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()
