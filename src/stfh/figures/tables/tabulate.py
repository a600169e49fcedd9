"""Making one table of the catalogue."""

import pandas as pd

from stfh.figures.catalogue import TABLES, NothingToShow
from stfh.figures.results import Results
from stfh.figures.tables.latex import Table, escape
from stfh.files import PathLike, write_csv, write_text


def write_table(label: str, results: Results, csv: PathLike, tex: PathLike) -> None:
    output = TABLES[label]
    try:
        table = output.make(results)
    except NothingToShow as reason:
        data = pd.DataFrame({"not_available": [str(reason)]})
        table = Table(data, "Not available.", blocks=[[[escape(reason)]]])
    caveats = results.caveats(output.reads, totals=output.shows_totals)
    write_csv(table.data.assign(note="; ".join(caveats)) if caveats else table.data, csv)
    write_text(table.to_latex(label, caveats), tex)
