"""Times stfh against PyMC with nutpie and against the paper's scheme. Run it on idle cores.

With no data options it simulates a national data set.
docs/explanations/performance.md has the method.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from data import simulated_panel

from stfh.cli.data import add_input_arguments, study_from
from stfh.panel import Panel
from stfh.posterior.diagnostics import LEAST_ESS, MAX_R_HAT

Row = dict[str, Any]
NATIONAL = 3108, 14
PARTS = ("stfh", "nutpie", "cholmod", "calibrated", "scaling", "large")


def measure(label: str, contender: str, panel: Panel, **options: Any) -> Row:
    """Runs a contender in a new process, so that imports, compilation and memory all count."""
    with tempfile.TemporaryDirectory() as folder:
        panel.save(path := Path(folder) / "panel.npz")
        script = Path(__file__).with_name("contenders.py")
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, script, contender, path, json.dumps(options)],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{label} failed.")
    *details, result = output.splitlines()
    row = {
        "run": label,
        "wall_s": time.perf_counter() - started,
        "cpu_s": usage.ru_utime + usage.ru_stime,
    } | json.loads(result)
    if "least_ess" in row:
        row["ess_per_cpu_s"] = row["least_ess"] / row["cpu_s"]
        row["converged"] = row["least_ess"] >= LEAST_ESS and row["max_r_hat"] <= MAX_R_HAT
    print(*details, row, sep="\n", file=sys.stderr)
    return row


def comparisons(panel: Panel, args: argparse.Namespace) -> Iterator[Row]:
    if "stfh" in args.parts:
        yield measure("stfh, 1 core", "stfh_fit", panel, model="full", seed=1, cores=1)
        for seed in range(1, args.seeds + 1):
            yield measure(f"stfh, seed {seed}", "stfh_fit", panel, model="full", seed=seed, cores=2)
    if "calibrated" in args.parts:
        yield measure("calibrated", "stfh_fit", panel, model="calibrated", cores=2)
    if "nutpie" in args.parts and available("nutpie"):
        length = args.nutpie_draws
        yield measure("nutpie", "nutpie_fit", panel, chains=1, tune=length, draws=length)
    if "cholmod" in args.parts and available("cvxopt"):
        yield measure("paper's iteration", "cholmod", panel)
    if "scaling" in args.parts:
        for areas, years in (NATIONAL, (31_000, 14), (3108, 40)):
            label = f"sweep, simulated {areas} x {years}"
            yield measure(label, "stfh_sweep", simulated_panel(areas, years), sweeps=40)
    if "large" in args.parts:
        for areas, years in (NATIONAL, (10 * NATIONAL[0], NATIONAL[1])):
            panel = simulated_panel(areas, years)
            for seed in range(1, args.seeds + 1):
                label = f"stfh, simulated {areas} x {years}, seed {seed}"
                yield measure(label, "stfh_fit", panel, model=args.large_model, seed=seed, cores=1)


def available(package: str) -> bool:
    if not (found := find_spec(package) is not None):
        print(f"Skipped: {package} is not installed. It is in the `benchmark` extra.")
    return found


def report(table: pd.DataFrame) -> None:
    print(table.to_string(na_rep="", float_format="{:.4g}".format))
    if "stfh, seed 1" in table.index:
        ours = table.loc["stfh, seed 1"]
        print(
            f"Two cores are {table.loc['stfh, 1 core', 'wall_s'] / ours['wall_s']:.2f} times one."
        )
        if "nutpie" in table.index:
            ratio = ours["ess_per_cpu_s"] / table.loc["nutpie", "ess_per_cpu_s"]
            print(f"Least ESS per CPU-second: {ratio:.0f} times nutpie's.")
        if "paper's iteration" in table.index:
            iterations = ours["cpu_s"] / table.loc["paper's iteration", "seconds_per_iteration"]
            print(f"A whole fit costs {iterations:.0f} of the paper's iterations.")
    for label, converged in table.get("converged", pd.Series()).dropna().items():
        if not converged:
            print(f"{label} has NOT converged, so its ESS is only a rough guide.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:-1])
    parser.add_argument("--seeds", type=int, default=1, help="of the parts `stfh` and `large`")
    parser.add_argument("--nutpie-draws", type=int, default=1000, help="and as many to tune")
    parser.add_argument("--large-model", default="calibrated", help="the model of `large`")
    own_data = any(a.startswith(("--plots", "--direct", "--fiadb")) for a in sys.argv)
    if own_data:
        add_input_arguments(parser)
    args = parser.parse_args()
    panel = study_from(args).panel if own_data else simulated_panel(*NATIONAL)
    areas, years = panel.shape
    print(f"{'Simulated data' if panel.simulated else 'Data'}: {areas} areas, {years} years.")
    report(pd.DataFrame(comparisons(panel, args)).set_index("run"))


if __name__ == "__main__":
    main()
