"""Peak memory of reading a large CSV of simulated plots, as a multiple of the file's size."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

_BLOCK = 100_000
# The decimals of the values, and whether plots have ids. Short rows cost most for their size.
_TABLES = {"short": (1, False), "precise": (15, False), "ids": (2, True)}


def write_plots(path: Path, megabytes: float, decimals: int, ids: bool) -> int:
    """Plots of 3,000 areas in 14 years, each revisited after 7. Returns the number of rows."""
    rng, rows = np.random.default_rng(1), 0
    with path.open("wb") as stream:
        while stream.tell() < megabytes * 1e6:
            plot, visit = np.divmod(rows + np.arange(_BLOCK), 2)
            value = rng.gamma(2, 30, _BLOCK) * (rng.random(_BLOCK) < 0.6)
            table = {"area": 10_000 + plot % 3000, "year": 2008 + plot % 7 + 7 * visit}
            table |= {"plot": plot + 1} if ids else {}
            table["value"] = value.round(decimals)
            csv.write_csv(pa.table(table), stream, csv.WriteOptions(include_header=not rows))
            rows += _BLOCK
    return rows


def measure(arguments: list[str]) -> tuple[float, float]:
    """The peak resident megabytes and CPU seconds of one stfh command."""
    process = subprocess.Popen(
        [sys.executable, "-m", "stfh", *arguments], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"stfh {' '.join(arguments)} failed.")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * unit / 1e6, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=200)
    parser.add_argument("--tables", nargs="+", choices=_TABLES, default=list(_TABLES))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plots, out = Path(folder) / "plots.csv", Path(folder) / "direct.csv"
        for name in args.tables:
            rows = write_plots(plots, args.megabytes, *_TABLES[name])
            peak, seconds = measure(["direct", "--plots", str(plots), "--out", str(out)])
            size = plots.stat().st_size / 1e6
            print(
                f"{name}: {rows:,} rows, {size:.0f} MB; peak {peak:.0f} MB, "
                f"{peak / size:.1f} times the file; {seconds:.0f} CPU-s"
            )


if __name__ == "__main__":
    main()
