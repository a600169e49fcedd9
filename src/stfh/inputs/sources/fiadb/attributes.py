"""What can be measured on a plot, and in which units."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stfh.panel import Measure

HECTARES_PER_ACRE = 0.40468564224
M2_PER_SQUARE_FOOT = 0.3048**2

_MG_PER_POUND = 0.00045359237
_M3_PER_CUBIC_FOOT = 0.3048**3
_METRES_PER_INCH = 0.0254
_FORESTERS_CONSTANT = 0.005454  # ft² of basal area for a squared inch of diameter, as FIA rounds it


@dataclass(frozen=True)
class Attribute:
    """`of_tree` turns the TREE column into metric units; without it, the attribute is an area.

    Only trees of `least_diameter` inches and over have a value.
    """

    measure: Measure
    description: str
    column: str = "TPA_UNADJ"
    of_tree: Callable[[pd.Series], pd.Series] | None = None
    least_diameter: float = 0.0


ATTRIBUTES = {
    "carbon": Attribute(
        Measure("Carbon density", "Mg/ha", "Mg"),
        "live above-ground carbon",
        "CARBON_AG",
        lambda pounds: pounds * _MG_PER_POUND,
    ),
    "biomass": Attribute(
        Measure("Biomass density", "Mg/ha", "Mg"),
        "live above-ground biomass",
        "DRYBIO_AG",
        lambda pounds: pounds * _MG_PER_POUND,
    ),
    "volume": Attribute(
        Measure("Volume", "m³/ha", "m³"),
        "the net volume of live trees (VOLCFNET covers only those of 5 inches and over)",
        "VOLCFNET",
        lambda cubic_feet: cubic_feet * _M3_PER_CUBIC_FOOT,
        least_diameter=5.0,
    ),
    "basal-area": Attribute(
        Measure("Basal area", "m²/ha", "m²"),
        "live basal area",
        "DIA",
        lambda inches: _FORESTERS_CONSTANT * inches**2 * M2_PER_SQUARE_FOOT,
    ),
    "trees": Attribute(
        Measure("Live trees", "trees/ha", "trees"),
        "the number of live trees of 1 inch and over",
        of_tree=lambda per_acre: per_acre**0,
    ),
    "forest-area": Attribute(Measure("Forest share", "ha/ha", "ha", most=1.0), "forest area"),
}
# The paper's reading does not round π.
SIMPLE_ATTRIBUTES = ATTRIBUTES | {
    "basal-area": replace(
        ATTRIBUTES["basal-area"],
        of_tree=lambda inches: np.pi / 4 * (inches * _METRES_PER_INCH) ** 2,
    )
}
