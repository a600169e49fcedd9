"""Work on a column's distinct cells, a slice at a time, so that long tables need little memory."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

_SLICE = 1 << 17


def text_slices(column: pd.Series) -> Iterator[pd.Series]:
    """The column as text, empty where it is missing."""
    for start in range(0, max(len(column), 1), _SLICE):
        yield column.iloc[start : start + _SLICE].astype("string").fillna("")


def by_distinct(
    column: pd.Series, describe: Callable[[pd.Series], pd.DataFrame]
) -> tuple[pd.DataFrame, np.ndarray]:
    """What `describe` says of each slice's distinct cells, and each row's position in that."""
    parts, codes, done, described = [], np.empty(len(column), np.int32), 0, 0
    for text in text_slices(column):
        positions, cells = pd.factorize(text)
        parts.append(describe(pd.Series(cells, dtype="string")))
        codes[done : done + len(text)] = positions + described
        done, described = done + len(text), described + len(cells)
    return pd.concat(parts, ignore_index=True), codes


def categories(column: pd.Series, prepare: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """The column's text after `prepare`, as a categorical."""
    cells, codes = by_distinct(column, lambda text: prepare(text).to_frame("text"))
    return from_codes(codes, cells["text"], column.index)


def recoded(column: pd.Series, recode: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """A categorical of what `recode` makes of the first row of each distinct value."""
    column = column.astype("category")
    first = column.drop_duplicates()
    values = np.full(len(column.cat.categories), None, dtype=object)
    values[first.cat.codes] = recode(first.astype(object))
    return from_codes(column.array.codes, values, column.index)


def from_codes(codes: np.ndarray, values: pd.Series | np.ndarray, index: pd.Index) -> pd.Series:
    """`values[codes]` as a categorical, where `values` may repeat."""
    compact = pd.Categorical(np.asarray(values, dtype=object))
    return pd.Series(pd.Categorical.from_codes(compact.codes[codes], dtype=compact.dtype), index)
