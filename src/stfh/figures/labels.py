"""The words and units that figures, tables and the report share."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from stfh.figures.appearance import FigureSettings
from stfh.outcome import MEAN, Outcome
from stfh.panel import HECTARES_PER_ACRE, Panel

SIMULATED = "simulated data"

# In the order of the paper's columns.
_ESTIMATORS = {
    "direct": "Direct",
    "sub2": "Submodel 2",
    "sub1": "Submodel 1",
    "full": "Full model",
    "calibrated": "Calibrated model",
    "plain": "Plain model",
}
_PUBLISHED = ("sub2", "sub1", "full")
# From Okabe and Ito's palette, which stays distinct under colour blindness.
_ESTIMATOR_COLOURS = ("#555555", "#E69F00", "#009E73", "#0072B2", "#D55E00", "#882255")
_SPARE_COLOURS = ("#CC79A7", "#56B4E9", "#332288", "#999933")

_ACRE = ("acre", 1 / HECTARES_PER_ACRE)
# Each unit of land in words, and how many of it make a hectare.
_LAND_UNITS = {"ha": ("hectare", 1.0), "ac": _ACRE, "acre": _ACRE, "km²": ("km²", 0.01)}
_MULTIPLES = {
    "Mg": ("Mg", "Gg", "Tg"),
    "t": ("t", "kt", "Mt"),
    "count": ("count", "thousands", "millions"),
}


@dataclass(frozen=True)
class Unit:
    """A stored value times `factor` is in the unit called `name`."""

    name: str
    factor: float = 1.0

    @property
    def yearly(self) -> "Unit":
        return Unit(f"{self.name}/year", self.factor)


@dataclass(frozen=True)
class Labels:
    """`density` is the unit of an area's mean, and `amount` that of the mean times its size.

    With `in_words`, large totals are in "million Mg" and not in "Tg".
    """

    variable: str
    density: Unit
    amount: Unit
    in_words: bool = False

    @classmethod
    def of(cls, settings: FigureSettings, panel: Panel, outcome: Outcome = MEAN) -> Self:
        """The user's words, else the data's own, else ones that fit anything."""
        measure = panel.measure
        variable = settings.label or measure.title or outcome.label
        unit = settings.unit or measure.unit or outcome.unit
        named = settings.total_unit or (measure.total_unit if unit == measure.unit else None)
        amount = Unit(named) if named else _amount(unit, panel.sizes is not None, outcome)
        # A source with totals of its own sums over its own unit of land, which may be the acre.
        own_land = _land(measure.unit or "") if measure.total_unit else None
        if own_land and not named and panel.sizes is None:
            amount = Unit(amount.name, amount.factor / own_land.factor)
        return cls(variable, Unit(unit), amount)

    @property
    def status(self) -> str:
        return f"{self.variable} ({self.density.name})"

    @property
    def land(self) -> Unit | None:
        """The unit of land that a density is per, such as "acre", with the factor from hectares."""
        return _land(self.density.name)

    def total(self, stored: np.ndarray) -> Unit:
        """A unit for totals that suits their size."""
        name, factor = self.amount.name, self.amount.factor
        largest = factor * np.nanmax(np.abs(stored), initial=0.0)
        step = int(largest >= 1e3) + int(largest >= 2e5)
        names = (name, f"thousand {name}", f"million {name}")
        if not self.in_words or name == "count":
            names = _MULTIPLES.get(name, names)
        return Unit(names[step], factor / 1000**step)


def _land(unit: str) -> Unit | None:
    below = [word.strip() for word in unit.split("/")[1:]]
    return next((Unit(*_LAND_UNITS[word]) for word in below if word in _LAND_UNITS), None)


def _amount(unit: str, has_own_sizes: bool, outcome: Outcome) -> Unit:
    amount, _, land = unit.rpartition("/")
    if not has_own_sizes and amount and land.strip() in _LAND_UNITS:
        return Unit(amount, _LAND_UNITS[land.strip()][1])
    return Unit(outcome.total_unit(unit, has_own_sizes))


def estimator_label(name: str) -> str:
    return _ESTIMATORS.get(name, name)


def in_order(models: list[str], featured: str) -> list[str]:
    """The paper's order, but led by a featured model that the paper does not have."""
    first = [] if featured in _PUBLISHED else [featured]
    return list(dict.fromkeys([*first, *(name for name in _ESTIMATORS if name in models), *models]))


def estimator_colours(estimators: list[str]) -> dict[str, str]:
    """A preset keeps its colour whichever others were run."""
    colours = dict(zip(_ESTIMATORS, _ESTIMATOR_COLOURS, strict=True))
    for position, name in enumerate(name for name in estimators if name not in _ESTIMATORS):
        colours[name] = _SPARE_COLOURS[position % len(_SPARE_COLOURS)]
    return colours


def predictor_label(name: str, panel: Panel, settings: FigureSettings) -> str:
    values = panel.predictors[name]
    is_canopy_percent = name.lower() == "tcc" and values.min() >= 0 and 1 < values.max() <= 100
    default = "Tree canopy cover (%)" if is_canopy_percent else name
    return settings.predictor_labels.get(name, default)


def area_labels(panel: Panel) -> list[str]:
    """Name and state, with the id added where two areas would read the same."""
    columns = [panel.areas if panel.names is None else panel.names]
    if panel.states is not None:
        columns.append(panel.states)
    labels = [
        ", ".join(filter(None, map(one_line, parts))) or str(area)
        for area, *parts in zip(panel.areas, *columns, strict=True)
    ]
    _, position, count = np.unique(labels, return_inverse=True, return_counts=True)
    return [
        f"{label} ({area})" if repeated else label
        for label, area, repeated in zip(labels, panel.areas, count[position] > 1, strict=True)
    ]


def one_line(text: object) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", str(text)).strip()


def period_labels(panel: Panel) -> list[str]:
    """Empty text for data that came with no year, whose one period is numbered 1."""
    if panel.periods is not None:
        return [one_line(label) for label in panel.periods]
    return [""] if panel.years.tolist() == [1] else [str(year) for year in panel.years]


def period_label(panel: Panel, year: int) -> str:
    return period_labels(panel)[int(np.searchsorted(panel.years, year))]


def period_noun(panel: Panel) -> str:
    return "Year" if panel.periods is None and period_labels(panel)[0] else "Period"


def in_last_period(panel: Panel) -> str:
    """Words such as " in 2021", to follow a title."""
    return f" in {last}" if (last := period_labels(panel)[-1]) else ""


def period(panel: Panel) -> str:
    labels = period_labels(panel)
    joint = "–" if panel.periods is None else " to "
    return labels[0] if len(labels) == 1 else f"{labels[0]}{joint}{labels[-1]}"


def dated(title: str, panel: Panel) -> str:
    return ", ".join(filter(None, (title, period(panel))))
