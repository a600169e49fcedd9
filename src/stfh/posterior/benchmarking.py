"""Adjusts the draws so that regional totals agree with benchmarks, uncertainty included."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.errors import InputError
from stfh.panel import Panel, Region
from stfh.posterior.aggregates import direct_variances, membership


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """`total` and `se` are (R, T), NaN where there is none. They cover the (J, T) `cells`."""

    source: str
    regions: Sequence[Region]
    total: Floats
    se: Floats
    cells: np.ndarray
    warnings: tuple[str, ...] = ()


def benchmarks_for(panel: Panel, to: str | pd.DataFrame, level: str) -> Benchmarks:
    if panel.hectares is None:
        raise InputError("Benchmarks are totals, which need areas. Give polygons with a CRS.")
    if isinstance(to, str) and to != "direct":
        raise InputError(f"Cannot benchmark to {to!r}. Give 'direct' or a table.")
    benchmarks = _direct(panel, level) if isinstance(to, str) else _official(panel, to)
    if (shared := (membership(panel, benchmarks.regions) > 0).sum(axis=0) > 1).any():
        raise InputError(
            f"Area {panel.areas[shared][0]} is in two benchmark regions. "
            "Benchmark to regions that do not overlap."
        )
    return benchmarks


def _direct(panel: Panel, level: str) -> Benchmarks:
    """Direct totals. Cells without plots are in neither the total nor the adjustment."""
    regions = [region for region in panel.regions if region.kind == level]
    if not regions:
        kinds = ", ".join(sorted({region.kind for region in panel.regions}))
        raise InputError(f"There are no {level!r} regions to benchmark to. Choose from: {kinds}.")
    members, cells = membership(panel, regions), ~np.isnan(panel.mean)
    total = np.where(members @ cells > 0, members @ np.nan_to_num(panel.mean), np.nan)
    se = np.sqrt(members.power(2) @ direct_variances(panel))
    # Plots that are all alike, as in a treeless region, would shrink its intervals to nothing.
    alike = ~np.isnan(total) & (se == 0)
    total[alike] = np.nan
    places = [f"{regions[r].name} in {panel.years[t]}" for r, t in np.argwhere(alike)]
    listed = ", ".join(places[:10]) + (f" and {len(places) - 10} more" if places[10:] else "")
    warning = f"Not benchmarked, as the direct total has a standard error of zero: {listed}."
    warnings = (warning,) if places else ()
    return Benchmarks(f"direct {level} totals", regions, total, se, cells, warnings)


def _official(panel: Panel, table: pd.DataFrame) -> Benchmarks:
    """`table` has the columns region, year, total (value times hectares) and se."""
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if absent := [name for name in ("region", "year", "total", "se") if name not in table]:
        raise InputError(
            f"The benchmark table lacks {', '.join(absent)}. It needs region, year, total and se; "
            "use an se of 0 for a total that is known exactly."
        )
    known = {region.name: region for region in panel.regions}
    region = table["region"].astype(str).str.strip()
    year, total, se = (pd.to_numeric(table[c], errors="coerce") for c in ("year", "total", "se"))
    faults = {
        f"the region is not one of the fit's ({', '.join(list(known)[:6])}...)": ~region.isin(
            known
        ),
        "the year is not one of the fit's": ~year.isin(panel.years),
        "total and se must be numbers, se at least 0": ~(np.isfinite(total + se) & (se >= 0)),
        "the region and year are given twice": pd.concat([region, year], axis=1).duplicated(),
    }
    for fault, rows in faults.items():
        if rows.any():
            row = int(np.argmax(rows))
            raise InputError(
                f"Benchmark table, row {row + 1} ({region.iloc[row]}, {table['year'].iloc[row]}): "
                f"{fault}. Correct or remove the row."
            )
    names, rows = np.unique(region.to_numpy(str), return_inverse=True)
    grid = np.full((2, len(names), len(panel.years)), np.nan)
    grid[:, rows, np.searchsorted(panel.years, year)] = total, se
    regions = [known[name] for name in names]
    return Benchmarks("official totals", regions, grid[0], grid[1], np.ones(panel.shape, bool))


def benchmark_draws(
    panel: Panel, mu: np.ndarray, benchmarks: Benchmarks, lower_bound: float | None, seed: int
) -> np.ndarray:
    """Each draw's totals become a draw from N(total, se^2), independent between years.

    With a lower bound the excess over it is scaled, so that it still holds. Otherwise the
    difference is shared out in proportion to the posterior standard deviations.
    """
    members = membership(panel, benchmarks.regions)
    inside = (members > 0).astype(float)
    noise = np.random.default_rng(seed).standard_normal((*mu.shape[:2], *benchmarks.total.shape))
    noise = (noise - noise.mean(axis=(0, 1))) / noise.std(axis=(0, 1), ddof=1)
    spread = mu[0].std(axis=0) if lower_bound is None else 0.0
    adjusted = np.empty(mu.shape, mu.dtype)
    for index in np.ndindex(mu.shape[:2]):
        draw = mu[index].astype(float)
        share = (spread if lower_bound is None else draw - lower_bound) * benchmarks.cells
        target = benchmarks.total + benchmarks.se * noise[index]
        gap, room = np.nan_to_num(target - members @ (draw * benchmarks.cells)), members @ share
        ratio = np.divide(gap, room, out=np.zeros_like(gap), where=room > 0)
        draw += share * (inside.T @ ratio)
        adjusted[index] = draw if lower_bound is None else np.maximum(draw, lower_bound)
    return adjusted
