"""Sample sizes from the user's table of area, year and n."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import Findings, count, some
from stfh.inputs.geography.counties import BUILT_IN, county_names
from stfh.inputs.geography.ids import AreaIndex, key, read_ids
from stfh.inputs.observations.rows import require_unique
from stfh.inputs.reading.columns import Columns
from stfh.inputs.reading.formats import TableSource, open_table
from stfh.panel import Panel

_TOPIC = "sample sizes"


def with_sizes_from(source: TableSource, counties: Panel) -> Panel:
    """`counties` with the table's `n`. A cell that the table lacks has no plots."""
    findings = Findings()
    table = open_table(source, "direct", Columns(), findings)
    ids, year = read_ids(table), table.years(table.require("year"))
    header = table.require("n")
    n = table.integers(header)
    table.refuse(~(n >= 0), header, "which is not a number of plots. Correct it.")
    spelt = pd.DataFrame({"area": ids.map(key), "year": year})
    require_unique(spelt, table.place, "Give one row for each county and year.")
    area = AreaIndex(county_names(), BUILT_IN).require(ids, table.label, table.place, findings)

    j, t = pd.Index(counties.areas).get_indexer(area), pd.Index(counties.years).get_indexer(year)
    inside = (j >= 0) & (t >= 0)
    sizes, listed = np.zeros(counties.shape, np.int64), np.zeros(counties.shape, bool)
    np.add.at(sizes, (j[inside], t[inside]), n[inside].astype(np.int64))  # merged counties add up
    listed[j[inside], t[inside]] = True
    if not (sizes >= 2).any():
        raise InputError(
            f"{table.label} gives no simulated county two plots in a simulated year. "
            "Check it against simulation.states and simulation.years."
        )
    if not inside.all():
        rows = count(int((~inside).sum()), "row")
        findings.note(_TOPIC, f"{table.label}: {rows} for other states or years left out.")
    if not listed.all():
        cells, lacking = count(int((~listed).sum()), "cell"), counties.areas[~listed.all(axis=1)]
        findings.warn(_TOPIC, f"{table.label} lacks {cells}, which get no plots: {some(lacking)}.")
    notices = (*counties.notices, *findings.notices)
    return replace(counties, n=sizes, notices=notices, sources=findings.sources)
