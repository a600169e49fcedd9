"""Tables that shape the summaries of a fit and not the fit itself."""

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import Findings
from stfh.inputs.geography.ids import AreaIndex, cleaned
from stfh.inputs.geography.regions import read_regions
from stfh.inputs.observations.rows import require_unique
from stfh.inputs.reading.columns import ColumnMapping, Columns
from stfh.inputs.reading.formats import TableSource, open_table
from stfh.panel import Notice, Panel, Region


def regions_for(
    panel: Panel, source: TableSource, columns: ColumnMapping = None
) -> tuple[tuple[Region, ...], list[Notice]]:
    """The regions of a table, over the areas of a panel that has already been fitted."""
    if panel.hectares is None and panel.sizes is None:
        raise InputError("Regions need the size of each area. Fit again with --areas or --sizes.")
    findings, mapping = Findings(), Columns(columns)
    table = open_table(source, "regions", mapping, findings)
    labels = {"area": panel.areas, "name": panel.names, "state": panel.states}
    layer = pd.DataFrame({name: "" if text is None else text for name, text in labels.items()})
    automatic = {region.name for region in panel.regions if region.kind != "user"}
    regions = read_regions(table, AreaIndex(layer, "the fit"), panel.areas, automatic)
    mapping.require_all_used()
    return regions, findings.notices


def read_benchmarks(source: TableSource) -> pd.DataFrame:
    """Official totals: region, year, total and se."""
    table = open_table(source, "benchmarks", Columns(), Findings())
    headers = {column: table.find(column) for column in ("region", "year", "total", "se")}
    if absent := [column for column, header in headers.items() if header is None]:
        raise InputError(
            f"{table.label} needs the columns region, year, total and se; it lacks "
            f"{', '.join(absent)}."
        )
    region, year, total, se = map(str, headers.values())
    rows = pd.DataFrame({"region": cleaned(table.cells(region)), "year": table.years(year)})
    rows = rows.assign(total=table.numbers(total), se=table.numbers(se))
    table.refuse((rows["region"] == "").to_numpy(), region, "and every row needs one.")
    table.refuse(np.isnan(rows["total"].to_numpy()), total, "and every row needs one.")
    table.refuse(~(rows["se"].to_numpy() >= 0), se, "and must be 0 or more.")
    require_unique(rows[["region", "year"]], table.place, "Keep one row for each.")
    return rows.reset_index(drop=True)
