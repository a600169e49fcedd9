"""Runs one `stfh fit` command to convergence on several seeds, and beside another build.

    python benchmarks/seeds.py --seeds 1 2 3 --other old/.venv/bin/stfh -- --direct direct.csv ...

Each fit is a new process on one core, so start-up and writing count. The builds take turns, so a
change in the machine's speed falls on both.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd


def measure(command: Path, arguments: list[str], seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as printed:
        process = subprocess.Popen(
            [command, "fit", *arguments, "--seed", str(seed), "--cores", "1", "--out", folder],
            stdout=printed,
            stderr=printed,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            printed.seek(0)
            sys.exit(f"{command} failed:\n{printed.read()}")
        record = json.loads((Path(folder) / "fit.json").read_text())
    return {
        "seed": seed,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_gb": usage.ru_maxrss * (1e-9 if sys.platform == "darwin" else 1024e-9),
        "sweeps": record["chains"] * (record["warmup"] + record["draws"] * record["thin"]),
        **{key: record[key] for key in ("least_ess", "max_r_hat", "converged")},
    }


def report(runs: pd.DataFrame) -> None:
    print(runs.to_string(index=False, float_format="{:.4g}".format))
    for build, own in runs.groupby("build"):
        seconds = own["cpu_s"]
        print(
            f"{build}: {own['converged'].sum()} of {len(own)} converged; mean {seconds.mean():.1f} "
            f"CPU-s; the slowest took {seconds.max() / seconds.median():.2f} times the median."
        )
    if len(means := runs.groupby("build")["cpu_s"].mean()) == 2:
        print(f"This build is {means['other'] / means['this']:.2f} times as fast as the other.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--other", type=Path, help="the stfh command of another build")
    parser.add_argument("--only", choices=["this", "other"], help="run just one of the builds")
    parser.add_argument("arguments", nargs="+", help="of stfh fit, after --")
    args = parser.parse_args()
    builds = {"this": Path(sys.executable).with_name("stfh"), "other": args.other}
    rows = []
    for seed in args.seeds:
        for build, command in builds.items():
            if command and args.only in (None, build):
                rows.append({"build": build} | measure(command, args.arguments, seed))
                print(rows[-1], file=sys.stderr)
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
