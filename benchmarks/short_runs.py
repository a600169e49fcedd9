"""Refits some of a study's replicates at full length, and compares their short fits with those.

The full-length fits are kept in simulation/full_length, so a second run only reads them.
"""

import argparse
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from stfh.fitting import fit_panel
from stfh.panel import Panel
from stfh.posterior.digest import Digest

Fits = dict[tuple[int, str], tuple[Digest, Digest]]  # short and full, by replicate and model


def full_length(folder: Path, replicate: int, model: str, prior_scale: float | str) -> Digest:
    path = folder / "full_length" / str(replicate) / f"{model}.npz"
    if not path.exists():
        panel = Panel.load(folder / "replicates" / str(replicate) / "panel.npz")
        fit_panel(panel, model=model, prior_scale=prior_scale, seed=replicate).digest().save(path)
    return Digest.load(path)


def differences(short: Digest, full: Digest) -> dict[str, float]:
    def width(digest: Digest, quantity: str) -> float:
        summary = getattr(digest, quantity)
        return float(np.mean(summary[4] - summary[2]))

    shift = (short.status[0] - full.status[0]) / full.status[1]
    row = {
        "full converged": full.record["converged"],
        "status shift, in sd": float(np.sqrt(np.mean(shift**2))),
        **{f"{q} width": width(short, q) / width(full, q) for q in ("status", "trend", "change")},
    }
    for label, key in (("raw", "waic"), ("averaged", "averaged_waic")):
        row[f"{label} WAIC shift"] = short.record[key]["waic"] - full.record[key]["waic"]
    return row


def waic_gaps(fits: Fits) -> pd.DataFrame:
    """Each replicate's difference between two models, by short and by full-length fits."""
    rows = {}
    for (replicate, first), (other, second) in combinations(fits, 2):
        if other == replicate:
            both = fits[replicate, first], fits[replicate, second]
            waic, errors = (
                np.array([[digest.record["averaged_waic"][key] for digest in own] for own in both])
                for key in ("waic", "mcse_waic")
            )
            short, full = waic[1] - waic[0]
            row = {"short": short, "full": full, "miss": short - full}
            rows[replicate, f"{second} - {first}"] = row | {
                "mcse of miss": np.linalg.norm(errors),
                "mcse of full": np.linalg.norm(errors[:, 1]),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="of examples/paper.yaml, or a study like it")
    parser.add_argument("--models", nargs="+", default=["full", "sub1", "sub2"])
    parser.add_argument("--replicates", type=int, nargs="+", default=[2, 3, 4, 5, 6])
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    folder = args.results / "simulation"
    fits: Fits = {}
    for replicate in args.replicates:
        for model in args.models:
            short = Digest.load(folder / "replicates" / str(replicate) / f"{model}.npz")
            full = full_length(folder, replicate, model, short.record["prior_scale"])
            fits[replicate, model] = short, full
    rows = {key: differences(*pair) for key, pair in fits.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())
    if len(gaps := waic_gaps(fits)):
        misses = gaps["miss"].abs()
        print(gaps.round(1).to_string())
        print(
            f"Simulated data: {(misses <= 10).sum()} of {len(gaps)} differences are within 10 of "
            f"the full-length ones. The misses have a root mean square of "
            f"{np.sqrt(np.mean(misses**2)):.0f}, and the largest is {misses.max():.0f}."
        )


if __name__ == "__main__":
    main()
