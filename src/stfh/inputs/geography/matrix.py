"""A dense matrix of neighbours, read row by row so that only its links are held."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from stfh.arrays import Ints
from stfh.errors import InputError
from stfh.inputs.findings import Findings, some
from stfh.inputs.geography.ids import cleaned
from stfh.inputs.reading.delimited import Row

_Entries = list[tuple[int, str]]  # column and text of each cell that is not zero
_ZEROS = frozenset({"0", "0.0", "False", "FALSE", "0.000000000000000000e+00"})


def starts_like_matrix(start: list[Row]) -> bool:
    """Every row of a matrix holds a zero; a narrow one must also be square."""
    width = len(start[-1][1])
    zeros = all(any(weight(cell) == 0 for cell in cells) for _, cells in start[1:])
    return len(start) > 1 and zeros and (width > 4 or (width > 2 and abs(len(start) - width) <= 1))


def read_matrix(
    first: Row, rest: Iterable[Row], label: str, findings: Findings
) -> tuple[Ints, list[str] | None, int]:
    """The row and column of each link, the ids if there are any, and the number of areas."""
    rows = [(line, cells[0], len(cells), _entries(cells)) for line, cells in rest]
    width, header = rows[0][2], first[1]
    headed = len(header) == width - 1 or len(rows) == width or np.isnan(weight(header[0]))
    if not headed or len(rows) == width - 2:
        headed = False
        rows.insert(0, (first[0], header[0], len(header), _entries(header)))
    size, offset = len(rows), width - len(rows)
    across = list(cleaned(pd.Series(header[-size:]))) if headed else None
    down = list(cleaned(pd.Series([row[1] for row in rows]))) if offset else None
    widths = {row[2] for row in rows}
    repeats = any(len(set(ids)) != size for ids in (across, down) if ids)
    if len(widths) > 1 or offset not in (0, 1) or repeats:
        raise InputError(
            f"{label} has {size:,} rows of {some(sorted(widths))} entries. A matrix of neighbours "
            "must be square, and any ids in its header or first column must be unique."
        )
    pairs = _links([(row[0], row[3]) for row in rows], offset, label, findings)
    if across and down and sorted(across) == sorted(down):
        pairs[:, 1] = pd.Index(down).get_indexer(across)[pairs[:, 1]]
    return pairs, _ids(across, down), size


def weight(cell: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(cell.lower(), cell).replace(",", "."))
    except ValueError:
        return np.nan


def are_row_numbers(ids: list[str]) -> bool:
    return any(ids == [str(i + base) for i in range(len(ids))] for base in (0, 1))


def _entries(cells: list[str]) -> _Entries:
    return [(i, cell) for i, cell in enumerate(cells) if cell not in _ZEROS and weight(cell) != 0]


def _ids(across: list[str] | None, down: list[str] | None) -> list[str] | None:
    ids = down if down and not (across and are_row_numbers(down)) else across
    # R calls unnamed columns V1, V2, ... and puts X before a name that is a number.
    if ids and ids is across and all(re.fullmatch(r"[XV]\d+", area) for area in ids):
        return None if ids[0] == "V1" else [area[1:] for area in ids]
    return ids


def _links(rows: list[tuple[int, _Entries]], offset: int, label: str, findings: Findings) -> Ints:
    links, weights = [], []
    for row, (line, entries) in enumerate(rows):
        for column, cell in (entry for entry in entries if entry[0] >= offset):
            if not 0 < weight(cell) < np.inf:
                raise InputError(
                    f"{label}, line {line}: {cell!r} is not a weight. "
                    "Write 1 for neighbours and 0 for other pairs."
                )
            links.append((row, column - offset))
            weights.append(weight(cell))
    by_row = pd.Series(weights).groupby([row for row, _ in links])
    # The slack allows for shares that were rounded.
    if (by_row.min() < 0.95 * by_row.max()).any():
        findings.warn("adjacency", f"{label}: every weight above 0 is taken as 1.")
    elif set(weights) - {1}:
        findings.note("adjacency", f"{label} is row-standardised; its entries mark neighbours.")
    return np.array(links, dtype=np.int64).reshape(-1, 2)
