"""A table of the report, as text."""

from dataclasses import dataclass

import numpy as np

from stfh.figures.rounding import decimals, number

BLANK = "–"


@dataclass(frozen=True)
class Grid:
    head: list[str]
    rows: list[list[str]]
    note: str = ""


def plus_minus(value: float, error: float, places: int | None = None) -> str:
    if np.isnan(value):
        return BLANK
    digits = decimals(-2 * error, 2 * error) if places is None else places
    return number(value, digits) + ("" if np.isnan(error) else f" ± {number(error, digits)}")
