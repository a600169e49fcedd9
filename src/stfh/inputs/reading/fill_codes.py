"""Numbers that stand for a missing value, such as -9999 and 65535."""

import numpy as np

from stfh.arrays import Floats

_NINES = [
    float("9" * width + ending)
    for width in range(2, 13)
    for ending in ("9", "8", "7", "9.9", "9.99", "9.999")
]
_REPEATED = [float(digit * width) for digit in "12345678" for width in range(5, 13)]
_TYPE_LIMITS = [2.0**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)]
_LONG = np.array([*_NINES, *_REPEATED, *_TYPE_LIMITS, 7777, 8888, 1e20])
_CERTAIN = np.array([*_LONG, *-_LONG, -99, -99.9, -99.99, -777, -888])
# These are common as real values too.
_DOUBTFUL = np.array([-1, -7, -8, -9, -77, -88, -98, 99, 255])


def fill_codes(values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Which values are surely codes, and which may be: of a code's form, and far from the rest."""
    certain, doubtful = np.isin(values, _CERTAIN), np.isin(values, _DOUBTFUL)
    huge = np.abs(values) > 1e30
    rest = values[~(certain | doubtful | huge | np.isnan(values))]
    low, high = rest.min(initial=0), rest.max(initial=0)
    enough = len(rest) >= 3 and high > 0
    below = values < np.where(values > -900, 10, 3) * low
    sure = huge | (certain & (below | (enough & (values > 3 * high))))
    stands_out = ((values < 0) & (low == 0) & (high > 10)) | (values > 2.5 * high)
    lone_negative = (values < -100 * high) & (np.unique(rest[rest < 0]).size == 1)
    return sure, enough & ((doubtful & stands_out) | lone_negative)
