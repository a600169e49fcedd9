"""Puts the calibrated model together: a pilot fit sets the variances for the real one."""

from dataclasses import replace

import numpy as np

from stfh.model.calibrated.baseline import fit_baseline
from stfh.model.calibrated.plots import PlotStatistics
from stfh.model.calibrated.variance import first_level, held_out_level, sampling_variances
from stfh.model.formulation import Effect, Formulation, standardised_design
from stfh.model.published import AUTO_BETA_VARIANCE, PRIOR_SHAPE
from stfh.model.structure import INTERCEPT, Model, Structure, in_space, in_time
from stfh.panel import Floats, Panel
from stfh.sampler.approximate import approximate
from stfh.sampler.problem import InverseGamma, Problem, Term

# Each kind of effect: the power of the baseline that scales it, and its prior variance. Small
# amounts vary more, for their size, from year to year.
_LEVEL, _TREND, _SWING, _NOISE = (0.9, 1e-2), (1.0, 2e-4), (0.8, 2e-3), (0.8, 2e-4)
# Keeps the yearly swings from standing in for the level, which would make two posterior modes.
_ALPHA_LIMIT = 0.9
_PILOT_DRAWS = 16


def formulate(panel: Panel, model: Model) -> Formulation:
    plots = PlotStatistics.from_panel(panel)
    design = standardised_design(panel)
    baseline = fit_baseline(plots, list(design.values()))
    # The baseline is itself uncertain, the more so with few areas.
    size = baseline.level + 0.01 + 1 / len(panel.areas)
    years = panel.years - panel.years.mean()
    years = years / years.std() if len(years) > 1 else years

    effects = {}
    for name, structure in model.structures(panel.predictors, *panel.shape).items():
        effects |= _effects(name, structure, design[name], size, years, plots.spread)
    if baseline.curvature is not None:
        design["0_curvature"] = baseline.curvature
    if np.count_nonzero(plots.n.sum(axis=0)) > 1:
        design["0_trend"] = baseline.level * years
    noise_size = size ** _NOISE[0]
    problem = Problem(
        response=np.where(plots.n > 0, plots.mean, np.nan),
        variances=sampling_variances(plots, first_level(plots, baseline.level)),
        sampling_prior=None,
        design=np.array(list(design.values())),
        beta_variance=AUTO_BETA_VARIANCE,
        terms=tuple(term for term, _ in effects.values()),
        noise_scale=noise_size**2,
        noise_prior=InverseGamma(PRIOR_SHAPE, _NOISE[1] * plots.spread),
        times=panel.years.astype(float),
        edges=panel.edges,
    )
    start = None
    if plots.amounts:
        pilot = approximate(problem, _PILOT_DRAWS)
        level = held_out_level(plots, pilot, problem.variances, noise_size)
        problem = replace(problem, variances=sampling_variances(plots, level))
        start = pilot.free_theta
    described = tuple(effect for _, effect in effects.values())
    return Formulation(problem, plots.units, tuple(design), described, "modelled variances", start)


def _effects(
    name: str, structure: Structure, column: Floats, size: Floats, years: Floats, spread: float
) -> dict[str, tuple[Term, Effect]]:
    """A space-time intercept is a level, a trend and swings; any other structure is one term."""
    spatial, temporal = in_space(structure), in_time(structure)

    def effect(
        label: str, kind: tuple[float, float], over_time: bool, shape: Floats | float, limit: float
    ) -> dict[str, tuple[Term, Effect]]:
        loading, prior = size ** kind[0] * shape, InverseGamma(PRIOR_SHAPE, kind[1] * spread)
        term = Term(spatial, over_time, column * loading, prior, limit)
        return {label: (term, Effect(label, name, loading))}

    if name == INTERCEPT and spatial and temporal:
        return (
            effect(f"{name}_level", _LEVEL, False, 1.0, 1.0)
            | effect(f"{name}_trend", _TREND, False, years, 1.0)
            | effect(name, _SWING, True, 1.0, _ALPHA_LIMIT)
        )
    return effect(name, _LEVEL, temporal, 1.0, 1.0) if spatial or temporal else {}
