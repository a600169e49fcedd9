"""Maps of the simulated population, and of how the first replicate recovers it."""

import numpy as np
from matplotlib.figure import Figure

from stfh.figures.drawing.canvas import lettered
from stfh.figures.drawing.choropleth import Atlas, diverging, one_scale_maps, sequential
from stfh.figures.labels import period
from stfh.figures.results import Results, by_area


def status(results: Results) -> Figure:
    truth = results.true_status()
    scale = sequential(truth, results.labels.status, results.settings.palette)
    return one_scale_maps(results, "True mean μ of the population", truth, scale)


def trend(results: Results) -> Figure:
    return _truth_and_estimate(results, "trend", f"Trend θ ({results.labels.density.yearly.name})")


def change(results: Results) -> Figure:
    return _truth_and_estimate(results, "change", f"Change Δ ({results.labels.density.name})")


def _truth_and_estimate(results: Results, quantity: str, label: str) -> Figure:
    panel = results.panel
    estimate = by_area(results.over_time(quantity), "q50", panel)
    truth = by_area(results.simulation_table("truth_trend"), quantity, panel)
    scale = diverging(np.column_stack([truth, estimate]), label, results.settings.diverging_palette)
    atlas = Atlas(results.shapes, f"True and estimated {quantity}, {period(panel)}", 2, columns=2)
    atlas.draw(0, truth, scale, lettered(0, "Population"))
    atlas.draw(1, estimate, scale, lettered(1, f"{results.featured_label}, first replicate"))
    scale.add_bar(atlas.figure, atlas.axes)
    return atlas.figure
