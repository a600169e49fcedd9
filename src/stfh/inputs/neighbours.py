"""Adjacency that the user supplies: a list of pairs, a dense matrix or a GAL file."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.inputs.columns import Columns, plain
from stfh.inputs.delimited import Row
from stfh.inputs.findings import Findings, existing, some
from stfh.inputs.formats import TableSource, label_of, open_content, reading
from stfh.inputs.ids import cleaned
from stfh.panel import Ints


@dataclass(frozen=True)
class Neighbours:
    """`pairs` are positions in `ids`, or in the polygon file's rows when `ids` is None.

    Attributes:
        directed: whether each pair must be listed from both sides, as in a matrix.
        heading: a list's first row, which is a pair unless it turns out to be a header.
    """

    pairs: Ints
    ids: list[str] | None
    size: int
    label: str
    directed: bool = True
    heading: tuple[str, ...] = ()


def read_neighbours(source: TableSource | np.ndarray, findings: Findings) -> Neighbours:
    source = pd.DataFrame(source) if isinstance(source, np.ndarray) else source
    label = label_of(source, "edges")
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() == ".gal":
        return _read_gal(existing(Path(source)), findings)
    content, _ = open_content(source, "edges", Columns(), findings)
    rows = _frame_rows(content) if isinstance(content, pd.DataFrame) else content
    rows = (row for row in rows if sum(map(bool, row[1][:5])) > 1 or row[0] > 5)
    start = list(islice(rows, 8))
    if not start:
        raise InputError(f"{label} lists no neighbours. Give two columns of area ids.")
    width = len(start[-1][1])
    # A short table is a matrix only if it is square and holds a zero for each area.
    zeros = all(
        any(re.fullmatch(r"0[.,]?0*|False", c) for c in row[-width:]) for _, row in start[1:]
    )
    square = width - 1 <= len(start) <= width + 1
    if (width > 4 and zeros) or (square and zeros and len(start) > 1):
        return _read_matrix(chain(start, rows), label, findings)
    return _read_pairs(list(chain(start, rows)), label)


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    labelled = frame.shape[0] == frame.shape[1] and not isinstance(frame.index, pd.RangeIndex)
    labelled = labelled and set(map(str, frame.index)) == set(map(str, frame.columns))
    frame = frame.rename_axis(index="").reset_index() if labelled else frame
    if not isinstance(frame.columns, pd.RangeIndex):
        yield 0, [str(name) for name in frame.columns]
    for line, cells in enumerate(frame.to_numpy(dtype=object), 1):
        yield line, ["" if pd.isna(cell) else str(cell) for cell in cells]


def _read_pairs(rows: list[Row], label: str) -> Neighbours:
    header = rows[0][1]
    if len(rows) > 1 and len(header) == len(rows[1][1]) - 1:
        rows[0] = (rows[0][0], ["", *header])  # R's write.table leaves row names unheaded
    table = pd.DataFrame([cells for _, cells in rows], index=[line for line, _ in rows]).fillna("")
    headers = [plain(cell) for cell in table.iloc[0]]
    if "weight" in headers:
        table = table[~table[headers.index("weight")].str.fullmatch(r"0[.,]?0*")]
    used = [i for i, name in enumerate(headers) if name not in ("", "weight", "unnamed_0")]
    if len(used) != 2:
        raise InputError(
            f"{label} should be two columns of area ids, a square matrix or a .gal file; "
            f"it starts with {some(header, 6)}."
        )
    ends = pd.concat([cleaned(table[i]) for i in used], axis="columns")
    heading, ends = tuple(ends.iloc[0]), ends.iloc[1:]
    if len(blank := ends.index[(ends == "").any(axis="columns")]):
        raise InputError(
            f"{label}, line {some(blank)}: a pair needs two ids. Complete or remove it."
        )
    ids, pairs = np.unique(ends.to_numpy(dtype=str), return_inverse=True)
    return Neighbours(pairs.reshape(-1, 2), ids.tolist(), len(ids), label, False, heading)


def _read_matrix(rows: Iterator[Row], label: str, findings: Findings) -> Neighbours:
    """Row by row, keeping only the entries that are not zero."""
    first = next(rows)
    lines, names, entries, widths = [], [], [], set()
    for line, cells in rows:
        lines.append(line)
        names.append(cells[0])
        entries.append(_entries(cells))
        widths.add(len(cells))
    width = max(widths)
    # The first row is a header if it has no zero on the diagonal, or starts with no number.
    headed = _weight(first[1][0]) != 0 or (len(first[1]) > 2 and _is_counting(first[1]))
    headed = headed and not all(_weight(cell) in (0, 1) for cell in first[1])
    if not headed:
        lines, names = [first[0], *lines], [first[1][0], *names]
        entries.insert(0, _entries(first[1]))
    size = len(entries)
    offset = width - size
    if len(widths) > 1 or offset not in (0, 1):
        raise InputError(
            f"{label} has {size:,} rows of {some(sorted(widths))} entries. A matrix of neighbours "
            "must be square, with or without a header and a first column of ids."
        )
    pairs = _matrix_pairs(entries, offset, lines, label, findings)
    across = list(cleaned(pd.Series(first[1][-size:]))) if headed else None
    down = list(cleaned(pd.Series(names))) if offset else None
    if across and down and across != down and sorted(across) == sorted(down):
        pairs[:, 1] = pd.Index(down).get_indexer(across)[pairs[:, 1]]
    ids = down if down and not (across and _is_counting(down)) else across
    # R puts X before a header that is a number, and calls unnamed columns V1, V2, ...
    if ids and all(re.fullmatch(r"[XV]\d+", area) for area in ids):
        ids = down or (None if ids[0] == "V1" else [area[1:] for area in ids])
    return Neighbours(pairs, ids, size, label)


def _entries(cells: list[str]) -> list[tuple[int, str]]:
    return [(i, cell) for i, cell in enumerate(cells) if cell != "0" and _weight(cell) != 0]


def _weight(cell: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(cell.lower(), cell).replace(",", "."))
    except ValueError:
        return np.nan


def _is_counting(ids: list[str]) -> bool:
    return any(ids == [str(i + base) for i in range(len(ids))] for base in (0, 1))


def _matrix_pairs(
    entries: list[list[tuple[int, str]]],
    offset: int,
    lines: list[int],
    label: str,
    findings: Findings,
) -> Ints:
    found = [
        (r, c - offset, cell) for r, row in enumerate(entries) for c, cell in row if c >= offset
    ]
    if odd := [(lines[r], cell) for r, _, cell in found if not 0 < _weight(cell) < np.inf]:
        raise InputError(
            f"{label}, line {odd[0][0]}: {odd[0][1]!r} is not a weight. "
            "Write 1 for neighbours and 0 for other pairs."
        )
    if any(_weight(cell) != 1 for *_, cell in found):
        findings.warn("adjacency", f"{label}: every weight above zero is taken as 1, a neighbour.")
    return np.array([(r, c) for r, c, _ in found], dtype=np.int64).reshape(-1, 2)


def _read_gal(path: Path, findings: Findings) -> Neighbours:
    import libpysal

    with reading(str(path), "a GAL file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # islands are linked and reported later
        findings.record(path)
        stream = libpysal.io.open(str(path), "r", "gal")
        try:
            listed = stream.read().neighbors
        finally:
            stream.close()
        position = {area: i for i, area in enumerate(listed)}
        pairs = [(position[a], position[b]) for a, others in listed.items() for b in others]
    ids = list(cleaned(pd.Series(list(listed))))
    return Neighbours(np.array(pairs, dtype=np.int64).reshape(-1, 2), ids, len(ids), str(path))
