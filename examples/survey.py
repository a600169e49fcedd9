"""Simulates a household survey of 40 invented districts, for the tutorial on rates.

Usage: python examples/survey.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

DISTRICTS, UNSAMPLED = 40, 2


def simulate(folder: Path) -> None:
    random = np.random.default_rng(1)
    area = np.array([f"D{number:02}" for number in range(1, DISTRICTS + 1)])
    households = random.integers(2_000, 30_000, DISTRICTS)
    rural = random.uniform(5, 90, DISTRICTS).round()
    rate = expit(-3 + 0.03 * rural + random.normal(0, 0.3, DISTRICTS))
    interviews = random.integers(8, 60, DISTRICTS)
    interviews[-UNSAMPLED:] = 0

    district = np.repeat(np.arange(DISTRICTS), interviews)
    heats_with_wood = random.random(len(district)) < rate[district]
    tables = {
        "answers": {
            "area": area[district],
            "wood": np.where(heats_with_wood, "yes", "no"),
            "weight": (households[district] / interviews[district]).round(1),
        },
        "census": {"area": area, "rural": rural},
        "households": {"area": area, "households": households},
        "truth": {"area": area, "truth": rate.round(4)},
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    print(f"Simulated {len(district):,} interviews in {DISTRICTS - UNSAMPLED} districts.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    simulate(Path(sys.argv[1]))
