"""Dates, and periods that go by a label such as 2012-2016, 2019/20, 2020Q3 or "wave 2"."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

_YEAR = r"((?:1[6-9]|2[01])\d\d)"
_CLOCK = r"(?:[ Tt,].*)?"
_DATES = (
    rf"{_YEAR}[-/.年] ?\d\d?[-/.月] ?\d\d?[日.]?{_CLOCK}",
    rf"\d\d?(?:st|nd|rd|th)?[-/. ]+(?:\d\d?|[^-/., \d]{{3,10}})[-/., ]+{_YEAR}{_CLOCK}",
    rf"\d\d?[A-Za-z]{{3}}{_YEAR}",
    rf"(?:[A-Za-z]+, )?[A-Za-z]{{3,9}}\.? \d\d?(?:st|nd|rd|th)?,? {_YEAR}{_CLOCK}",
    rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d(?:\.0)?",
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS_OF_A_YEAR = {"h": 2, "s": 2, "q": 4, "m": 12, "": 12}


@dataclass(frozen=True, order=True)
class Period:
    """From the start of `start` to the start of `end`, in years."""

    start: float
    end: float
    label: str = field(default="", compare=False)

    @property
    def midpoint(self) -> float:
        """The midpoint of 2020 is 2020, so that of 2012-2016 is 2014."""
        middle = (self.start + self.end) / 2
        return middle - 0.5 if self.end - self.start >= 1 else middle

    def contains(self, other: "Period") -> bool:
        return self.start <= other.start and other.end <= self.end


# By the whole number that stands for each in a panel's years.
Periods = dict[int, Period]


def without_dates(text: pd.Series) -> pd.Series:
    """Each date replaced by its year, for which the order of day and month does not matter."""
    for pattern in _DATES:
        text = text.str.replace(f"^{pattern}$", r"\1", regex=True)
    return text


def parse_periods(labels: Iterable[str], *, months_are_dates: bool) -> dict[str, Period]:
    """The period of each label; none unless all are of one kind and some are not plain years."""
    texts = {label: label.casefold() for label in labels if label}
    if all(re.fullmatch(r"\d+", text) for text in texts.values()):
        return {}
    for parse in (_run_of_years, _part_of_a_year, _numbered):
        spans = {label: span for label, text in texts.items() if (span := parse(text))}
        if len(spans) < len(texts) or not _consistent(parse, texts, spans):
            continue
        starts = {start for start, _ in spans.values()}
        monthly = all(end - start < 0.1 for start, end in spans.values())
        if monthly and (months_are_dates or len(set(map(int, starts))) == len(starts)):
            return {label: Period(int(at), int(at) + 1) for label, (at, _) in spans.items()}
        return {label: Period(*span, label) for label, span in spans.items()}
    return {}


def numbered(periods: Iterable[Period]) -> Periods:
    """Each period under the year of its midpoint, or under 1, 2, 3 if two share that year."""
    ordered = sorted(set(periods), key=lambda period: period.midpoint)
    by_year = {math.floor(period.midpoint): period for period in ordered}
    return by_year if len(by_year) == len(ordered) else dict(enumerate(ordered, 1))


def overlapping(periods: Periods) -> list[tuple[Period, Period]]:
    return [(a, b) for a, b in pairwise(sorted(periods.values())) if b.start < a.end - 1e-9]


def _run_of_years(text: str) -> tuple[float, float] | None:
    match = re.fullmatch(rf"{_YEAR}(?: ?([-–—/_:]|to) ?(\d\d|\d{{4}}))?", text)
    if not match:
        return None
    first = int(match[1])
    last = int(match[3] or first)
    last = last if last > 99 else first + (last - first) % 100
    if match[2] == "/" and last == first + 1:  # a season or a financial year
        return first + 0.5, last + 0.5
    return (first, last + 1) if 0 <= last - first <= 30 else None


def _part_of_a_year(text: str) -> tuple[float, float] | None:
    for number, month in enumerate(_MONTHS, 1):
        text = re.sub(rf"\b{month}[a-z]*\.?", f"m{number}", text)
    if match := re.fullmatch(rf"{_YEAR}(?:[-/ _]|(?=[hsqm]))([hsqm]?)(\d\d?)", text):
        year, kind, part = match.groups()
    elif match := re.fullmatch(rf"([hsqm]?)(\d\d?)[-/ _]{_YEAR}", text):
        kind, part, year = match.groups()
    else:
        return None
    parts = _PARTS_OF_A_YEAR[kind]
    start, end = (int(year) + (int(part) - before) / parts for before in (1, 0))
    return (start, end) if 1 <= int(part) <= parts else None


def _numbered(text: str) -> tuple[float, float] | None:
    match = re.fullmatch(r"[^\W\d]+[ .]?(\d{1,4})", text)
    return (int(match[1]), int(match[1]) + 1) if match else None


def _consistent(
    parse: object, texts: dict[str, str], spans: dict[str, tuple[float, float]]
) -> bool:
    if parse is _numbered:
        return len({text.rstrip("0123456789 ._") for text in texts.values()}) == 1
    # 2008-12 is a run of years only if all such labels span alike, or one cannot be a month.
    short = [label for label, text in texts.items() if re.fullmatch(r"\d{4}[-/_]\d\d", text)]
    lengths = {spans[label][1] - spans[label][0] for label in short}
    return parse is not _run_of_years or len(lengths) <= 1 or max(s[-2:] for s in short) > "12"
