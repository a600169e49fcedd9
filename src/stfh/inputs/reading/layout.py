"""Finding the table among a sheet's rows: under a title, above a footnote, beside row names."""

from collections import Counter

import pandas as pd

from stfh.errors import InputError
from stfh.inputs.findings import Findings, some
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.delimited import Row

_TITLE_ROWS = 50


def header_position(rows: list[Row], known: set[str]) -> int | None:
    """The early row with the most known column names, if there is one."""
    scores = [
        sum(plain(cell) in known for cell in cells) if _filled(cells) > 1 else 0
        for _, cells in rows[:_TITLE_ROWS]
    ]
    return scores.index(max(scores)) if any(scores) else None


def to_frame(rows: list[Row], known: set[str], label: str, findings: Findings) -> pd.DataFrame:
    """The cells as text, under their headers and indexed by line number."""
    if not rows:
        raise InputError(f"{label} is empty. It needs a header and at least one row.")
    start = header_position(rows, known)
    if start is None:
        start = next((i for i, (_, cells) in enumerate(rows) if _filled(cells) > 1), 0)
    header = [cell.strip() for cell in rows[start][1]]
    body = [row for row in rows[start + 1 :] if row[1] != rows[start][1]]
    body, notes = _without_notes(body)
    if skipped := [line for line, _ in rows[:start]] + notes:
        findings.note("layout", f"{label}: skipped as a title or note: line {some(skipped)}.")
    if _has_row_names(header, body):
        header = ["", *header]
    _require_width(body, len(header), label)
    width = len(header)
    cells = [row if len(row) == width else (row + [""] * width)[:width] for _, row in body]
    lines = [line for line, _ in body]
    return pd.DataFrame(cells, index=lines, columns=header, dtype="string")


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _without_notes(body: list[Row]) -> tuple[list[Row], list[int]]:
    """Set aside comment lines, and closing lines that hold a phrase and nothing else."""
    end = len(body)
    while end and _filled(body[end - 1][1]) == 1 and _is_phrase(body[end - 1][1][0]):
        end -= 1
    notes = {line for line, _ in body[end:]}
    notes |= {line for line, cells in body if cells[0].startswith("#") and _filled(cells) == 1}
    return [row for row in body if row[0] not in notes], sorted(notes)


def _is_phrase(cell: str) -> bool:
    return ":" in cell or len(cell.split()) > 3


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table gives its column of row names no header."""
    return (
        {len(cells) for _, cells in body} == {len(header) + 1}
        and any(cells[-1].strip() for _, cells in body)
        and Counter(cells[0] for _, cells in body).most_common(1)[0][1] == 1
    )


def _require_width(body: list[Row], width: int, label: str) -> None:
    if long := [line for line, cells in body if len(cells) > width and _filled(cells[width:])]:
        raise InputError(
            f"{label}, line {some(long)}: more cells than the header's {width}. "
            "Put quotes round any name or number that contains the separator."
        )
