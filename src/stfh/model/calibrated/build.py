"""Puts the calibrated model together: a pilot fit sets the variances for the real one."""

from dataclasses import replace

import numpy as np

from stfh.model.calibrated.baseline import fit_baseline
from stfh.model.calibrated.statistics import PlotStatistics
from stfh.model.calibrated.variance import first_level, held_out_level, sampling_variances
from stfh.model.formulation import Effect, Formulation, standardised_design
from stfh.model.published import AUTO_BETA_VARIANCE, PRIOR_SHAPE
from stfh.model.structure import INTERCEPT, Model, in_space, in_time
from stfh.panel import Panel
from stfh.sampler.approximate import approximate
from stfh.sampler.problem import InverseGamma, Problem, Term

# Effects grow with this power of the baseline: small amounts vary more, for their size.
_POWER = 0.8
# Prior means of the variances, for an area of average level, as shares of the squared mean.
_LEVEL, _TREND, _SWING, _NOISE = 1e-2, 1e-3, 2e-3, 2e-4
# Keeps the yearly swings from standing in for the level.
_ALPHA_LIMIT = 0.9
_PILOT_DRAWS = 16


def formulate(panel: Panel, model: Model) -> Formulation:
    plots = PlotStatistics.from_panel(panel)
    design = standardised_design(panel)
    baseline = fit_baseline(plots, list(design.values()))
    # The baseline is itself uncertain, the more so with few areas.
    size = (baseline.level + 0.002 + 1 / len(panel.areas)) ** _POWER
    years = panel.years - panel.years.mean()
    years = years / years.std() if len(years) > 1 else years

    def prior(share: float) -> InverseGamma:
        return InverseGamma(PRIOR_SHAPE, share * plots.spread)

    terms, effects = [], []
    for name, structure in model.structures(panel.predictors, *panel.shape).items():
        term = Term(in_space(structure), in_time(structure), design[name] * size, prior(_LEVEL))
        effect = Effect(name, size)
        if name == INTERCEPT and term.temporal:
            shapes = (np.ones(len(years)), prior(_LEVEL)), (years, prior(_TREND))
            term = replace(
                term, variance_prior=prior(_SWING), alpha_limit=_ALPHA_LIMIT, shapes=shapes
            )
            effect = replace(effect, shape_names=("level", "trend"))
        if structure != "fixed":
            terms.append(term)
            effects.append(effect)
    if baseline.curvature is not None:
        design["0_curvature"] = baseline.curvature
    if np.count_nonzero(plots.n.sum(axis=0)) > 1:
        design["0_trend"] = baseline.level * years
    problem = Problem(
        response=np.where(plots.n > 0, plots.mean, np.nan),
        variances=sampling_variances(plots, first_level(plots, baseline.level)),
        sampling_prior=None,
        design=np.array(list(design.values())),
        beta_variance=AUTO_BETA_VARIANCE,
        terms=tuple(terms),
        noise_scale=size**2,
        noise_prior=prior(_NOISE),
        times=panel.years.astype(float),
        edges=panel.edges,
    )
    start = None
    if plots.amounts:
        pilot = approximate(problem, _PILOT_DRAWS)
        level = held_out_level(plots, pilot, problem.variances, size)
        problem = replace(problem, variances=sampling_variances(plots, level))
        start = pilot.free_theta
    likelihood = "modelled variances"
    return Formulation(problem, plots.units, tuple(design), tuple(effects), likelihood, start)
