"""A panel together with what the maps and the validation need."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pandas as pd

from stfh.files import PathLike, atomic, read_csv, write_csv
from stfh.panel import Panel

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_EXACT = 17  # significant digits that read back as the same number


@dataclass(frozen=True, eq=False)
class Study:
    """Checked input.

    Attributes:
        geometry: area, name, state and geometry, in the order of `panel.areas`. It is in an
            equal-area projection, unless the polygons came without a CRS.
        plots: area, year and value, when the direct estimates were made from plots.
        excluded: the FIADB plots that were left out, with the reason.
    """

    panel: Panel
    geometry: "GeoDataFrame | None" = None
    plots: pd.DataFrame | None = None
    excluded: pd.DataFrame | None = None

    def save(self, folder: PathLike) -> None:
        """Write panel.npz, and areas.gpkg, plots.csv and excluded_plots.csv where present."""
        folder = Path(folder)
        if self.geometry is not None:
            with atomic(folder / "areas.gpkg") as scratch, warnings.catch_warnings():
                warnings.filterwarnings("ignore", "'crs' was not provided")
                self.geometry.to_file(scratch, layer="areas", driver="GPKG")
        if self.plots is not None:
            write_csv(self.plots, folder / "plots.csv", digits=_EXACT)
        if self.excluded is not None:
            write_csv(self.excluded, folder / "excluded_plots.csv")
        self.panel.save(folder / "panel.npz")

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        folder = Path(folder)
        geometry = None
        if (folder / "areas.gpkg").exists():
            import geopandas

            geometry = geopandas.read_file(folder / "areas.gpkg")
        plots, excluded = (
            read_csv(path) if path.exists() else None
            for path in (folder / "plots.csv", folder / "excluded_plots.csv")
        )
        return cls(Panel.load(folder / "panel.npz"), geometry, plots, excluded)
