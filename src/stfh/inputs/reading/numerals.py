"""Numbers as they are typed in any locale."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stfh.arrays import Floats

BLANKS = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "–", "—", "\\n"]
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
_SPACED_GROUPS = "[+-]?[0-9]{1,3}(?:[ \u00a0\u202f\u2009'’][0-9]{3})+(?:[.,][0-9]*)?"
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OTHER_MARK = {".": ",", ",": "."}


def tidy(column: pd.Series) -> pa.Array:
    """Lower-case text, empty where a value is missing, with no spaces between thousands."""
    text = pc.fill_null(pa.array(column.astype("string")), "").cast(pa.string())
    if pc.any(pc.match_substring_regex(text, "[！-～]")).as_py():
        text = pa.array([cell.translate(FULL_WIDTH) for cell in text.to_pylist()])
    text = pc.replace_substring(pc.utf8_lower(pc.utf8_trim_whitespace(text)), "−", "-")
    text = pc.if_else(pc.is_in(text, pa.array(BLANKS)), "", text)
    return _without(text, "[^0-9.,+-]", matches(text, _SPACED_GROUPS))


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    return np.array(pc.match_substring_regex(text, f"(?s)^(?:{pattern})$"), bool)


def parse(text: pa.Array, decimal: str) -> Floats:
    """NaN for whatever is not a number with this decimal mark."""
    group = _OTHER_MARK[decimal]
    if _holds(text, group).any():
        grouped = rf"[+-]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{decimal}][0-9]*)?"
        text = _without(text, f"[{group}]", matches(text, grouped))
        text = pc.replace_substring(text, group, "?")
    text = pc.replace_substring(text, decimal, ".")
    return np.array(pc.utf8_ltrim(pc.if_else(matches(text, _NUMBER), text, "nan"), "+").cast("f8"))


def describe(column: pd.Series) -> pd.DataFrame:
    """Each cell's value under either decimal mark, and the signs that it holds."""
    text = tidy(column)
    signs = {"blank": np.array(pc.equal(text, "")), "percent": np.array(pc.ends_with(text, "%"))}
    if matches(text, ".*[%$€£].*").any():
        text = tidy(pc.replace_substring_regex(text, "^(-?)[$€£]|[%$€£]$", r"\1").to_pandas())
    signs |= {"comma": _holds(text, ","), "point": _holds(text, ".")}
    return pd.DataFrame(signs | {mark: parse(text, mark) for mark in ".,"})


def _holds(text: pa.Array, mark: str) -> np.ndarray:
    return np.array(pc.match_substring(text, mark), bool)


def _without(text: pa.Array, pattern: str, where: np.ndarray) -> pa.Array:
    if not where.any():
        return text
    return pc.if_else(where, pc.replace_substring_regex(text, pattern, ""), text)


def proven_mark(cells: pd.DataFrame) -> str | None:
    """The decimal mark under which more of the described cells are numbers, if there is one."""
    points, commas = cells["."].count(), cells[","].count()
    return None if points == commas else "." if points > commas else ","
