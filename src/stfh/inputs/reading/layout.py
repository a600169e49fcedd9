"""Finding the table among a sheet's rows: under a title, above a footnote, beside row names."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from stfh.errors import InputError
from stfh.inputs.findings import Findings, some
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.delimited import Row
from stfh.inputs.reading.numerals import BLANKS

_TITLE_ROWS = 50
# Rows are handled a few at a time, which is fastest, and stored in longer chunks.
_BATCH, _CHUNK = 400, 30_000
_NUMBER = re.compile(r"[-+−$€£]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)? ?%?")
_NO_UNIT = re.compile(r"[-–—]*|[(\[].*[)\]]|#?units?:?|id|code|name|text|string|none|n/?a", re.I)


def header_position(rows: list[Row], known: set[str]) -> int | None:
    """The early row with the most known column names, if there is one."""
    scores = [
        sum(plain(cell) in known for cell in cells) if _filled(cells) > 1 else 0
        for _, cells in rows[:_TITLE_ROWS]
    ]
    return scores.index(max(scores)) if any(scores) else None


def to_frame(
    rows: Iterator[Row], known: set[str], label: str, findings: Findings
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The cells as text, under their headers and indexed by line number; and any units."""
    held = list(islice(rows, _BATCH))
    if not held:
        raise InputError(f"{label} is empty. It needs a header and at least one row.")
    start = header_position(held, known)
    if start is None:
        start = next((i for i, (_, cells) in enumerate(held) if _filled(cells) > 1), 0)
    heading, skipped = held[start][1], [line for line, _ in held[:start]]
    header, held, units = [cell.strip() for cell in heading], held[start + 1 :], {}
    repeats = [heading]  # as when files are joined end to end
    if held and not held[0][1][0].startswith("# ") and _starts_with_units(held):
        line, cells = held.pop(0)
        repeats.append(cells)
        units = {name: cell.strip(" ()[]") for name, cell in zip(header, cells, strict=False)}
        findings.note("layout", f"{label}: line {line} is skipped as a row of units.")
    if _has_row_names(header, _data(_without_closing_notes(held, []), repeats, [])):
        header = ["", *header]
    store = _Store(len(header), label)
    while batch := list(islice(rows, _BATCH)):
        store.add(_data(held[:-_TITLE_ROWS], repeats, skipped))
        held = held[-_TITLE_ROWS:] + batch
    store.add(_data(_without_closing_notes(held, skipped), repeats, skipped))
    if skipped:
        lines = some(sorted(skipped))
        findings.note("layout", f"{label}: skipped as a title or note: line {lines}.")
    return store.frame().set_axis(header, axis="columns"), units


class _Store:
    """Rows kept by column, each chunk with its distinct cells once: about the file's own size."""

    def __init__(self, width: int, label: str) -> None:
        self._label = label
        self._lines = array("i")
        self._pending: list[list[str]] = [[] for _ in range(width)]
        self._chunks: list[list[pa.Array]] = [[] for _ in range(width)]

    def add(self, rows: list[Row]) -> None:
        cells = [row for _, row in rows]
        if set(map(len, cells)) - {len(self._pending)}:
            cells = self._of_one_width(rows)
        self._lines.extend([line for line, _ in rows])
        for pending, column in zip(self._pending, zip(*cells, strict=True), strict=False):
            pending += column
        if len(self._pending[0]) >= _CHUNK:
            self._flush()

    def frame(self) -> pd.DataFrame:
        self._flush()
        lines = pd.Index(np.array(self._lines))
        if len(lines) and lines[-1] - lines[0] == len(lines) - 1:
            lines = pd.RangeIndex(lines[0], lines[-1] + 1)
        columns = map(pd.arrays.ArrowExtensionArray, map(pa.chunked_array, self._chunks))
        return pd.DataFrame(dict(enumerate(columns)), lines)

    def _of_one_width(self, rows: list[Row]) -> list[list[str]]:
        width = len(self._pending)
        if long := [line for line, row in rows if _filled(row[width:])]:
            raise InputError(
                f"{self._label}, line {some(long)}: more cells than the header's {width}. "
                "Put quotes round any name or number that contains the separator."
            )
        return [(row + [""] * width)[:width] for _, row in rows]

    def _flush(self) -> None:
        for pending, chunks in zip(self._pending, self._chunks, strict=True):
            encoded = pa.array(pending, pa.string()).dictionary_encode()
            chunks.append(encoded.cast(pa.dictionary(pa.int16(), pa.string())))
            pending.clear()


def _filled(cells: Iterable[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _data(rows: list[Row], repeats: list[list[str]], skipped: list[int]) -> list[Row]:
    """The rows that are neither comments, whose lines are added to `skipped`, nor headers."""
    comments = {line for line, cells in rows if cells[0][:1] == "#" and _filled(cells) == 1}
    skipped += comments
    return [row for row in rows if row[1] not in repeats and row[0] not in comments]


def _without_closing_notes(rows: list[Row], skipped: list[int]) -> list[Row]:
    end = len(rows)
    while end and _is_closing_note(rows[end - 1][1]):
        end -= 1
    skipped += [line for line, _ in rows[end:]]
    return rows[:end]


def _is_closing_note(cells: list[str]) -> bool:
    first = cells[0].strip()
    phrase = ":" in first or len(first.split()) > 3
    return phrase and _filled(cells) == 1


def _starts_with_units(body: list[Row]) -> bool:
    """The first row has words above the columns of numbers, and nothing above the others."""
    below, words = [cells for _, cells in body[1:_TITLE_ROWS]], False
    for position, cell in enumerate(cell.strip() for cell in (body[0][1] if below else ())):
        column = [row[position].strip() for row in below if position < len(row)]
        filled = [text for text in column if text.lower() not in BLANKS]
        numeric = sum(bool(_NUMBER.fullmatch(text)) for text in filled) > 0.8 * len(filled)
        if _NUMBER.fullmatch(cell) or not (numeric or _NO_UNIT.fullmatch(cell)):
            return False
        words |= numeric and (cell.lower() not in BLANKS or cell in ("-", "–", "—"))
    return words


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table gives its column of row names no header."""
    return (
        {len(cells) for _, cells in body} == {len(header) + 1}
        and any(cells[-1].strip() for _, cells in body)
        and len({cells[0] for _, cells in body}) == len(body)
    )
