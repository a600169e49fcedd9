"""Every figure and table of the paper, by its label, with the stored results that it reads."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

Part = Literal["application", "simulation"]
Source = Literal["shapes", "featured", "fits", "truth", "metrics", "waic"]


@dataclass(frozen=True)
class Output:
    """`maker` is "module.function" within this package, imported only when it is called."""

    part: Part
    category: str
    maker: str
    reads: tuple[Source, ...] = ()
    shows_totals: bool = False

    def make(self, results: Any) -> Any:
        module, function = self.maker.split(".")
        return getattr(import_module(f"{__package__}.{module}"), function)(results)


def _data(maker: str) -> Output:
    return Output("application", "Data", maker, ("shapes",))


def _simulation(maker: str, *reads: Source) -> Output:
    return Output("simulation", "Simulation", maker, reads)


def _application(maker: str, *reads: Source) -> Output:
    return Output("application", "Application", maker, reads)


def _totals(maker: str) -> Output:
    return Output("application", "Application", maker, ("featured",), shows_totals=True)


FIGURES = {
    "sample_size": _data("data_maps.sample_size"),
    "TCC": _data("data_maps.predictor"),
    "missing": _data("data_maps.missing"),
    "fia_regions": _data("regions.region_map"),
    "sim_mu": _simulation("truth_maps.status", "shapes", "truth"),
    "sim_mu_theta": _simulation("truth_maps.trend", "shapes", "truth", "featured"),
    "sim_mu_delta": _simulation("truth_maps.change", "shapes", "truth", "featured"),
    "sim_results_mu": _simulation("performance.status", "metrics"),
    "sim_results_mu_ex": _simulation("series.by_sample_size", "truth", "fits"),
    "sim_results_mu_theta": _simulation("performance.trend", "metrics"),
    "sim_results_mu_delta": _simulation("performance.change", "metrics"),
    "sim_sigmaSq_prior": _simulation("shrinkage.prior_and_posterior", "featured"),
    "full_tcc_svc": _application("estimate_maps.coefficient", "shapes", "featured"),
    "full_svi": _application("estimate_maps.intercept", "shapes", "featured"),
    "real_carbon_mean": _application("estimate_maps.status_mean", "shapes", "featured"),
    "real_carbon_sd": _application("estimate_maps.status_sd", "shapes", "featured"),
    "real_theta": _application("estimate_maps.trend", "shapes", "featured"),
    "real_delta": _application("estimate_maps.change", "shapes", "featured"),
    "real_ex_county_theta_pos_neg": _application("series.by_trend", "fits"),
    "real_sigmaSq_prior": _application("shrinkage.prior_and_posterior", "featured"),
    "fia_regions_annual_totals": _totals("regions.annual_totals"),
}

TABLES = {
    "sim_waic": _simulation("model_tables.replicate_waic", "waic"),
    "sim_ests": _simulation("model_tables.parameters", "fits"),
    "real_ests": _application("model_tables.parameters_and_waic", "fits"),
    "real_largest_theta": _application("trend_tables.largest_density", "featured"),
    "real_largest_theta_carbon": _application("trend_tables.largest_total", "featured"),
    "fia_regions_real_change": _totals("trend_tables.regional"),
}


class NothingToShow(Exception):
    """These data have no such figure or table. The message, which says why, takes its place."""
