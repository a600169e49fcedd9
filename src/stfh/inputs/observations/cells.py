"""From rows of plots or estimates to direct estimates on the grid of areas by years."""

import numpy as np
import pandas as pd

from stfh.arrays import Floats, Ints, Strings
from stfh.errors import InputError
from stfh.inputs.findings import Findings, some
from stfh.inputs.geography.states import MERGED
from stfh.inputs.observations.rows import Observations, require_unique
from stfh.panel import missing_reason
from stfh.sample import Sample

Cells = tuple[Ints | None, Floats, Floats]  # n, mean and var, each (J, T)


def cell_positions(rows: pd.DataFrame, areas: Strings, years: Ints) -> Ints:
    area = pd.Index(areas).get_indexer(rows["area"])
    return area * len(years) + np.searchsorted(years, rows["year"])


def to_grid(rows: pd.DataFrame, areas: Strings, years: Ints) -> tuple[Cells, Sample | None]:
    """The direct estimates, and the sample that they derive from where `rows` are plots."""
    shape = len(areas), len(years)
    if "value" in rows:
        sample = Sample.from_rows(rows, areas, years)
        return sample.cells(shape), sample
    cell, size = cell_positions(rows, areas, years), shape[0] * shape[1]
    full = rows.set_axis(cell).reindex(range(size))
    sizes = full["n"].fillna(0).to_numpy(np.int64).reshape(shape) if "n" in rows else None
    mean, var = (full[name].to_numpy(float, copy=True).reshape(shape) for name in ("mean", "var"))
    return (sizes, mean, np.where(np.isnan(mean), np.nan, var)), None


def merged_away(original: pd.Series, matched: pd.Series) -> pd.Series:
    """The rows of counties that were recoded to the neighbour that absorbed them."""
    return original.isin(list(MERGED)) & (original != matched)


def with_area_ids(data: Observations, matched: pd.Series, findings: Findings) -> pd.DataFrame:
    """The rows under the layer's ids. Estimates are then unique by area and year."""
    rows = data.rows.assign(area=matched)
    if data.are_plots:
        return rows
    keys = rows[["area", "year"]]
    absorbed = merged_away(data.rows["area"], matched) & ("n" in rows)
    for part in (keys[~absorbed], keys[absorbed]):
        require_unique(part, data.place, "Keep one row for each area and year.")
    shared = keys.duplicated(keep=False)
    if not shared.any():
        return rows
    findings.note(
        "county codes",
        f"{data.label}: the samples of merged counties were pooled in "
        f"{some(rows.loc[shared, 'area'].unique())}.",
    )
    pooled = [_pool(group) for _, group in rows[shared].groupby(["area", "year"])]
    return pd.concat([rows[~shared], *pooled])


def _pool(group: pd.DataFrame) -> pd.DataFrame:
    """The estimate that the plots of these rows would have given together."""
    sampled = group[group["n"] > 0]
    if len(sampled) < 2:
        return (sampled if len(sampled) else group).head(1)
    n, mean, var = (sampled[name].to_numpy() for name in ("n", "mean", "var"))
    total = n.sum()
    centre = n @ mean / total
    squares = np.where(n > 1, var * n * (n - 1), 0).sum() + n @ (mean - centre) ** 2
    return group.head(1).assign(n=total, mean=centre, var=squares / (total * (total - 1)))


def account_for_cells(cells: Cells, areas: Strings, label: str, findings: Findings) -> None:
    reasons = missing_reason(*cells)
    tally = pd.Series(reasons[reasons != ""]).value_counts()
    listed = ", ".join(f"{number:,} with {reason}" for reason, number in tally.items())
    if tally.sum() == reasons.size:
        raise InputError(
            f"{label} has no usable cell: {listed}. The model needs some area and year with two "
            "or more plots that differ. Use larger areas, or check the value column."
        )
    if len(tally):
        findings.note(
            "missing cells",
            f"{tally.sum():,} of {reasons.size:,} cells have no direct estimate with a usable "
            f"variance: {listed}.",
        )
    if len(empty := areas[np.isnan(cells[1]).all(axis=1)]):
        findings.note(
            "areas without data",
            f"{label} has no data for {some(empty)}; estimates there come from the model alone.",
        )
