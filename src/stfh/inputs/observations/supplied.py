"""What a source of plots knows about its areas, brought under the ids of the study."""

import numpy as np

from stfh.arrays import Floats, Ints, Strings
from stfh.inputs.findings import Findings, some
from stfh.inputs.geography.ids import AreaIndex
from stfh.inputs.observations.rows import Observations


def source_hectares(
    data: Observations, index: AreaIndex, areas: Strings, mapped: Floats | None, findings: Findings
) -> Floats | None:
    """The source's hectares, and the polygons' for an area that it lacks."""
    if data.hectares is None:
        return mapped
    own = data.hectares.groupby(index.lookup).sum().reindex(areas).to_numpy(float)
    lacking = ~(own > 0)
    if not lacking.any():
        return own
    outcome = "there will be no totals" if mapped is None else "those of the polygons are used"
    findings.note("totals", f"{data.label} has no hectares for {some(areas[lacking])}; {outcome}.")
    return None if mapped is None else np.where(lacking, mapped, own)


def source_hectares_se(data: Observations, index: AreaIndex, areas: Strings) -> Floats | None:
    if data.hectares_se is None:
        return None
    variances = (data.hectares_se**2).groupby(index.lookup).sum()
    return np.sqrt(variances.reindex(areas).fillna(0).to_numpy(float))


def source_revisit(data: Observations, index: AreaIndex, areas: Strings) -> Floats | None:
    if data.revisit is None:
        return None
    return data.revisit.groupby(index.lookup).max().reindex(areas).fillna(0).to_numpy(float)


def source_predictors(
    data: Observations, index: AreaIndex, areas: Strings, years: Ints, findings: Findings
) -> dict[str, Floats]:
    """(J, T) each. The user cannot mend a gap in these, so it is filled, with a note."""
    if data.predictors is None:
        return {}
    rows = data.predictors.assign(area=data.predictors["area"].map(index.lookup))
    rows = rows if "year" in rows else rows.assign(year=years[0])
    values = {}
    for name in rows.columns.drop(["area", "year"]):
        grid = rows.pivot_table(name, "area", "year").reindex(areas)
        grid = grid.reindex(columns=np.union1d(grid.columns, years))
        grid = grid.interpolate("index", axis="columns", limit_direction="both")[years]
        if len(lacking := areas[grid.isna().any(axis="columns")]):
            message = f"{data.label} has no {name} for {some(lacking)}; the others' mean is used."
            findings.note("predictors", message)
        values[str(name)] = grid.fillna(grid.mean()).to_numpy(float)
    return values
