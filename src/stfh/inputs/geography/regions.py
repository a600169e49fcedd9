"""The user's own aggregates of areas."""

from stfh.arrays import Strings
from stfh.inputs.findings import some
from stfh.inputs.geography.ids import AreaIndex, cleaned, read_ids
from stfh.inputs.reading.table import Table
from stfh.panel import Region


def read_regions(
    table: Table, index: AreaIndex, areas: Strings, taken: set[str]
) -> tuple[Region, ...]:
    """One Region for each name in the table. `taken` holds the automatic regions' names."""
    header = table.require("region")
    names = cleaned(table.cells(header))
    ids = index.require(read_ids(table), table.label, table.place, table.findings)
    if (names == "").any():
        place = table.place(names.index[names == ""])
        table.findings.note("regions", f"{place}: no region is given, so these rows are ignored.")
    _refuse_near_twins(table, header)
    table.report_unused()
    regions, studied = [], set(areas)
    for name, members in ids[names != ""].groupby(names):
        inside, outside = sorted(set(members) & studied), sorted(set(members) - studied)
        label = f"{name} (part)" if outside else str(name)
        if outside:
            outcome = f"is reported as {label!r}" if inside else "is left out"
            table.findings.warn(
                "regions", f"{table.label}: {name} {outcome}, as the study lacks {some(outside)}."
            )
        if inside:
            if label in taken:
                label = f"{label} (user)"
                table.findings.note("regions", f"{name} is also automatic; yours is {label!r}.")
            regions.append(Region(label, "user", tuple(inside)))
    return tuple(regions)


def _refuse_near_twins(table: Table, header: str) -> None:
    names = cleaned(table.frame[header])
    spellings = names.groupby(names.str.casefold()).transform("nunique")
    table.refuse((spellings > 1).to_numpy(), header, "which differ only in case. Spell them alike.")
