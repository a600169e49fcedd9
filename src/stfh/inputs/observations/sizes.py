"""What aggregates are weighted by in place of hectares, such as people or households."""

import pandas as pd

from stfh.inputs.observations.area_values import AreaValues
from stfh.inputs.observations.keys import Keys
from stfh.inputs.reading.table import Table


def read_sizes(table: Table, keys: Keys) -> AreaValues:
    header = table.mapped("size") or table.find("size") or _only_numbers(table)
    sizes = table.numbers(header)
    table.refuse(sizes <= 0, header, "which is not a positive size. Correct it.")
    table.findings.note("sizes", f"{table.label}: aggregates are weighted by {header}.")
    values = pd.DataFrame({"size": sizes}, table.frame.index).loc[keys.rows.index]
    return AreaValues(keys.rows, values, table, keys.periods, additive=True)


def _only_numbers(table: Table) -> str:
    others = [name for name in table.unused if not table.is_text(name) and not table.is_blank(name)]
    return (
        others[0]
        if len(others) == 1 and not table.holds_estimates
        else table.refuse_missing("size")
    )
