"""Numbers as they are typed in any locale."""

import numpy as np
import pandas as pd
import pyarrow as pa

from stfh.arrays import Floats

BLANKS = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "–", "—", "\\n"]
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
_SPACED_GROUPS = "[+-]?[0-9]{1,3}(?:[ \u00a0\u202f\u2009'’][0-9]{3})+(?:[.,][0-9]*)?"
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OTHER_MARK = {".": ",", ",": "."}


def tidy(column: pd.Series) -> pd.Series:
    """Lower-case text, empty where a value is missing, with no spaces between thousands."""
    text = column.astype("string").fillna("").str.strip().str.lower().str.replace("−", "-")
    text = text.str.translate(FULL_WIDTH) if text.str.contains("[！-～]").any() else text
    text = text.mask(text.isin(BLANKS), "")
    spaced = text.str.fullmatch(_SPACED_GROUPS)
    return (
        text.mask(spaced, text.str.replace("[^0-9.,+-]", "", regex=True)) if spaced.any() else text
    )


def parse(text: pd.Series, decimal: str) -> Floats:
    """NaN for whatever is not a number with this decimal mark."""
    group = _OTHER_MARK[decimal]
    if text.str.contains(group, regex=False).any():
        grouped = text.str.fullmatch(
            rf"[+-]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{decimal}][0-9]*)?"
        )
        text = text.str.replace(group, "?").mask(grouped, text.str.replace(group, ""))
    text = text.str.replace(decimal, ".")
    text = text.where(text.str.fullmatch(_NUMBER), "nan").str.lstrip("+")
    return np.array(pa.array(text).cast(pa.float64()))


def describe(column: pd.Series) -> pd.DataFrame:
    """Each cell's value under either decimal mark, and the signs that it holds."""
    text = tidy(column)
    signs = {"blank": text == "", "percent": text.str.endswith("%")}
    if text.str.contains("[%$€£]").any():
        text = tidy(text.str.replace("^(-?)[$€£]|[%$€£]$", r"\1", regex=True))
    signs["comma"], signs["point"] = (text.str.contains(mark, regex=False) for mark in ",.")
    values = {mark: parse(text, mark) for mark in ".,"}
    return pd.DataFrame({name: sign.to_numpy(bool) for name, sign in signs.items()} | values)


def proven_mark(cells: pd.DataFrame) -> str | None:
    """The decimal mark under which more of the described cells are numbers, if there is one."""
    points, commas = cells["."].count(), cells[","].count()
    return None if points == commas else "." if points > commas else ","
