"""The words and units that figures, tables and the report share."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from stfh.figures.appearance import FigureSettings
from stfh.panel import Panel

SIMULATED = "simulated data"

# In the order of the paper's columns.
_ESTIMATORS = {
    "direct": "Direct",
    "sub2": "Submodel 2",
    "sub1": "Submodel 1",
    "full": "Full model",
    "calibrated": "Calibrated model",
}
# From Okabe and Ito's palette, which stays distinct under colour blindness.
_ESTIMATOR_COLOURS = ("#555555", "#E69F00", "#009E73", "#0072B2", "#D55E00")
_SPARE_COLOURS = ("#CC79A7", "#56B4E9", "#332288", "#999933")

_LAND_UNITS_PER_HECTARE = {"ha": 1.0, "ac": 2.4710538147, "acre": 2.4710538147, "km²": 0.01}
_MASS_MULTIPLES = {"Mg": ("Mg", "Gg", "Tg"), "t": ("t", "kt", "Mt")}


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
    variable: str
    density: Unit

    @classmethod
    def of(cls, settings: FigureSettings, *, simulated: bool) -> Self:
        variable, unit = ("Carbon density", "Mg/ha") if simulated else ("Mean", "input units")
        return cls(settings.label or variable, Unit(settings.unit or unit))

    @property
    def status(self) -> str:
        return f"{self.variable} ({self.density.name})"

    def total(self, stored: np.ndarray) -> Unit:
        """A unit for totals, which are stored as value × hectares, that suits their size."""
        amount, _, land = self.density.name.rpartition("/")
        factor = _LAND_UNITS_PER_HECTARE.get(land.strip(), 0.0)
        if not (amount and factor):
            amount, factor = f"{self.density.name} × ha", 1.0
        largest = factor * np.nanmax(np.abs(stored), initial=0.0)
        step = int(largest >= 1e3) + int(largest >= 2e5)
        names = _MASS_MULTIPLES.get(amount, (amount, f"thousand {amount}", f"million {amount}"))
        return Unit(names[step], factor / 1000**step)


def estimator_label(name: str) -> str:
    return _ESTIMATORS.get(name, name)


def in_paper_order(estimators: list[str]) -> list[str]:
    known = [name for name in _ESTIMATORS if name in estimators]
    return known + [name for name in estimators if name not in _ESTIMATORS]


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


def period(panel: Panel) -> str:
    first, last = panel.years[[0, -1]]
    return str(first) if first == last else f"{first}–{last}"
