"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from stfh.errors import InputError
from stfh.inputs.findings import Findings

Row = tuple[int, list[str]]  # line number, cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_LINES = 60
_BLOCK = 1 << 20
FORMATS = "CSV, TSV, xlsx, Parquet, or a file of R, Stata or SPSS"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, since a file may have been edited in two encodings."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS := "stfh.windows", _as_windows)


def read_text(content: bytes, label: str, findings: Findings) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, each with the line on which it starts; and the separator."""
    encoding = _encoding(content, label, findings)
    separator = _separator(_lines(content, encoding, label))
    return _rows(_lines(content, encoding, label), separator, label), separator


def _encoding(content: bytes, label: str, findings: Findings) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) // 4:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    stream = io.TextIOWrapper(io.BytesIO(content), encoding)
    try:
        while stream.read(_BLOCK):
            pass
    except UnicodeDecodeError:
        odd = re.search(rb"[\x80-\xff]", content)
        near = content[max(odd.start() - 20, 0) : odd.end() + 20] if odd else b""
        example = re.search(r"[\w ]*[^\x00-\x7f][\w ]*", near.decode("utf-8", _AS_WINDOWS))
        # Western text has one such byte at a time, and other scripts have runs of them.
        tell = findings.warn if re.search(rb"[\x80-\xff].?[\x80-\xff]", near) else findings.note
        tell(
            "encoding",
            f"{label} is not UTF-8 and was read as Windows-1252. If "
            f"{example.group() if example else ''!r} looks wrong, save the file as UTF-8.",
        )
    return encoding


def _lines(content: bytes, encoding: str, label: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, _AS_WINDOWS)
    while block := stream.read(_BLOCK) + stream.readline():
        block = block.rstrip("\x00\x1a").replace("\ufeff", "")
        if "\x00" in block:
            raise InputError(f"{label} is not a table. Save it as {FORMATS}.")
        # A table that was copied from a page of Markdown brings its code fence.
        yield from io.StringIO(re.sub(r"(?m)^```\w*$", "", block) if "```" in block else block)


def _separator(text: Iterator[str]) -> str:
    """The separator that gives the most lines the same number of cells."""
    lines = (line for line in text if line.strip())
    sample = list(islice(lines, _SAMPLE_LINES))

    def agreement(separator: str) -> int:
        widths = Counter(len(_split(line, separator)) for line in sample)
        return max((lines for width, lines in widths.items() if width > 1), default=0)

    # A tie goes against the comma, which may be a decimal mark.
    best = max("\t;|,", key=agreement)
    return " " if agreement(" ") > 2 * agreement(best) else best


def _rows(lines: Iterator[str], separator: str, label: str) -> Iterator[Row]:
    source = (line.strip() for line in lines) if separator == " " else lines
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(cell.count(separator) > 2 for cell in cells):
                raise csv.Error("a quoted cell swallows the following lines")
            if "".join(cells).strip():
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{label}, line {start}: {error}. Look for an unclosed quote.") from error


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
