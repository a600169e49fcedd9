"""Rank-normalised R-hat and effective sample sizes, and the verdict drawn from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from stfh.arrays import Floats
from stfh.posterior.summary import contrasts

MAX_R_HAT = 1.01
LEAST_ESS = 400
Target = Literal["parameters", "estimates"]

_SAMPLED_AREAS = 201


def parameter_diagnostics(parameters: dict[str, Floats]) -> dict[str, Floats]:
    """ess_bulk, ess_tail and r_hat of each (chain, draw) array."""
    draws = np.stack(list(parameters.values()))
    return {"ess_bulk": _bulk_ess(draws), "ess_tail": _tail_ess(draws), "r_hat": _r_hat(draws)}


def median_ess(mu: np.ndarray, times: Floats) -> dict[str, float]:
    """Median bulk ESS of status, trend and change, over evenly spaced areas and cycling years."""
    areas = np.unique(np.linspace(0, mu.shape[2] - 1, _SAMPLED_AREAS).round().astype(int))
    series = np.moveaxis(mu[:, :, areas], 2, 0).astype(float)
    cycle = np.arange(len(areas))
    quantities = {"status": series[cycle, :, :, cycle % len(times)]}
    if len(times) > 1:
        weights = contrasts(np.arange(len(times)), times=times)
        quantities["trend"], quantities["change"] = np.moveaxis(series @ weights, -1, 0)
    return {name: float(np.median(_bulk_ess(draws))) for name, draws in quantities.items()}


@dataclass(frozen=True, eq=False)
class Convergence:
    """`target` is what had to converge: every parameter too, or the area estimates alone."""

    draws: dict[str, Floats]
    mu: np.ndarray
    times: Floats
    target: Target

    @cached_property
    def median_ess(self) -> dict[str, float]:
        return median_ess(self.mu, self.times)

    @cached_property
    def max_r_hat(self) -> float:
        return float(np.max(_r_hat(self._stacked)))

    @cached_property
    def least_ess(self) -> float:
        return float(np.min(_bulk_ess(self._stacked)))

    @cached_property
    def least_tail_ess(self) -> float:
        return float(np.min(_tail_ess(self._stacked)))

    @property
    def converged(self) -> bool:
        if self.target == "parameters" and not self._parameters_converged:
            return False
        return all(ess >= LEAST_ESS for ess in self.median_ess.values())

    @property
    def verdict(self) -> str:
        figures = (
            f"the largest R-hat of a parameter is {self.max_r_hat:.3f}, the least bulk ESS "
            f"{self.least_ess:.0f} and the least tail ESS {self.least_tail_ess:.0f}; "
            f"the median ESS of the area estimates is {min(self.median_ess.values()):.0f}"
        )
        if not self.converged:
            return (
                f"The chains have not converged: {figures}. R-hat should be at most {MAX_R_HAT} "
                f"and each ESS at least {LEAST_ESS}. Run more draws and a longer warm-up before "
                "using these results."
            )
        if self._parameters_converged:
            return f"The chains converged: {figures}."
        return f"The run was long enough for the area estimates, not for the parameters: {figures}."

    @property
    def _parameters_converged(self) -> bool:
        """The tails come first: they fail most often, and cost the least to judge."""
        enough = self.least_tail_ess >= LEAST_ESS and self.least_ess >= LEAST_ESS
        return enough and self.max_r_hat <= MAX_R_HAT

    @property
    def _stacked(self) -> Floats:
        return np.stack(list(self.draws.values()))


def error_of_mean(draws: Floats) -> float:
    """The Monte Carlo standard error of the mean of (chain, draw)."""
    return float(draws.std() / np.sqrt(_ess(draws[None], method="mean")[0]))


def load_arviz() -> Any:
    """It takes over a second, which commands that sample nothing should not pay."""
    from arviz_stats.base import array_stats

    return array_stats


def _ess(draws: Floats, **options: object) -> Floats:
    return np.atleast_1d(load_arviz().ess(draws, chain_axis=1, draw_axis=2, **options))


def _tail_ess(draws: Floats) -> Floats:
    return _ess(draws, method="tail", prob=(0.05, 0.95))


def _bulk_ess(draws: Floats) -> Floats:
    """ArviZ's, with all series ranked in one call, which nearly halves the time."""
    load_arviz()  # first, or two threads could import the same modules in different orders
    from scipy.stats import rankdata

    if (length := draws.shape[2]) % 2:  # the halves of a chain leave out its middle draw
        draws = np.delete(draws, length // 2, axis=2)
    ranks = rankdata(draws.reshape(len(draws), -1), axis=1).reshape(draws.shape)
    return _ess(ndtri((ranks - 3 / 8) / (draws[0].size + 1 / 4)), method="mean")


def _r_hat(draws: Floats) -> Floats:
    if draws.shape[1] == 1:  # ArviZ wants two chains; the halves of one still reveal drift
        half = draws.shape[2] // 2
        draws = draws[:, :, : 2 * half].reshape(len(draws), 2, half)
    return np.atleast_1d(load_arviz().rhat(draws, chain_axis=1, draw_axis=2))
