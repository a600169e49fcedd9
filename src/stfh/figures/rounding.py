"""Rounding to what an interval can support, whatever the unit."""

import math


def decimals(lower: float, upper: float, fewest: int = 2) -> int:
    """Two digits of the width, and the paper's two decimals unless the interval is very wide."""
    width = upper - lower
    if not 0 < width < math.inf:
        return 2
    return 0 if width >= 1000 else max(fewest, 1 - math.floor(math.log10(width)))


def number(value: float, places: int) -> str:
    return f"{value:z.{places}f}"


def interval(median: float, lower: float, upper: float, places: int | None = None) -> str:
    """A median with its interval in parentheses."""
    digits = decimals(lower, upper) if places is None else places
    return f"{number(median, digits)} ({number(lower, digits)}, {number(upper, digits)})"
