"""From a panel to a fit: settings, cost, sampling and the record of the run."""

from stfh.fitting.cost import estimate_cost
from stfh.fitting.pipeline import fit_panel

__all__ = ["estimate_cost", "fit_panel"]
