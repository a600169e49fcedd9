"""Puts the calibrated model together: a pilot fit sets the variances for the real one."""

from dataclasses import replace

import numpy as np

from stfh.arrays import Floats
from stfh.model.calibrated import constants, mean, pairing, variance
from stfh.model.calibrated.baseline import fit_baseline
from stfh.model.calibrated.persistence import estimate_persistence
from stfh.model.calibrated.statistics import PlotStatistics
from stfh.model.calibrated.visits import Visits
from stfh.model.formulation import Formulation, half_normal, rounded, standardised_design
from stfh.model.published import AUTO_BETA_VARIANCE
from stfh.model.structure import Model
from stfh.panel import Panel
from stfh.sampler.approximate import approximate
from stfh.sampler.problem import Problem, Shrinkage

_PILOT_DRAWS = 16


def formulate(panel: Panel, model: Model, known_variances: bool) -> Formulation:
    known = known_variances or panel.n is None
    visits = Visits.of(panel, panel.var > 0 if known else ~np.isnan(panel.mean))
    new_share = np.ones(len(panel.areas)) if visits is None else visits.new_share()
    plots = PlotStatistics.from_panel(panel, known=known, new_share=new_share)

    def likelihood(level: Floats) -> dict[str, Floats]:
        """The problem's data, and the variances of the direct estimates, at this `level`."""
        of_plots = variance.plot_variances(plots, level)
        if known and panel.n is not None:
            of_plots = of_plots * np.maximum(np.asarray(panel.effective_n), 1)
        estimates = pairing.independent(plots)
        if visits is not None:
            persistence = estimate_persistence(visits, plots, of_plots, level)
            matched = not (panel.measure.is_ratio or known)
            estimates = pairing.paired(plots, visits, persistence, matched=matched)
        n = np.where(plots.n > 0, estimates.n, 1.0)
        direct = variance.plot_variances(plots, level) if known else of_plots
        return {
            "response": estimates.mean,
            "variances": rounded(direct if known else direct / n),
            "correlation": estimates.correlation,
            "direct_variances": direct / np.maximum(plots.n, 1),
        }

    formulation, level = _prior(panel, model, plots)
    data = likelihood(level)
    direct_variances = data.pop("direct_variances")
    problem, start = replace(formulation.problem, **data), None  # type: ignore[arg-type]
    if not known:
        pilot = approximate(problem, _PILOT_DRAWS)
        data = likelihood(variance.held_out_level(plots, problem, pilot))
        direct_variances = data.pop("direct_variances")
        problem, start = replace(problem, **data), pilot.free_theta  # type: ignore[arg-type]
    direct = (pairing.independent(plots).mean, direct_variances)
    return replace(formulation, problem=problem, start=start, direct=direct)


def _prior(panel: Panel, model: Model, plots: PlotStatistics) -> tuple[Formulation, Floats]:
    """The model with the data's variances yet to be set, and a first guess at each cell's level."""
    areas = len(panel.areas)
    whole = standardised_design(panel)
    design = mean.separate_within(whole)
    slopes = len(design) - 1
    many = slopes > max(constants.FEW_PREDICTORS, areas / constants.AREAS_PER_PREDICTOR)
    between = [whole[name].mean(axis=1) for name in panel.predictors]
    baseline = fit_baseline(plots, [x for x in between if np.ptp(x) > 1e-6], many=many)
    design |= mean.shared_effects(plots, baseline, panel.times, has_map=len(panel.edges) > 0)
    level = variance.first_level(plots, baseline.level)

    # The baseline is itself uncertain, the more so with few areas.
    size = np.broadcast_to(baseline.level + constants.LEAST_LEVEL + 1 / areas, panel.shape)
    size = size ** variance.elasticity(plots, baseline.level)
    smooth_size, local_size = (
        rounded(size**power) for power in (constants.SMOOTH_POWER, constants.LOCAL_POWER)
    )
    random = mean.random_effects(
        model.structures_on(panel),
        *(whole, panel.times, smooth_size, local_size),
        local=model.intercept != "fixed",
    )
    shrinkage = Shrinkage(tuple(range(1, 1 + slopes)), half_normal(constants.LEVEL_SCALE), 1.0)
    problem = Problem(
        response=pairing.independent(plots).mean,
        variances=np.ones(panel.shape),
        sampling_prior=None,
        design=rounded(np.array(list(design.values()))),
        beta_variance=AUTO_BETA_VARIANCE,
        terms=random.terms,
        noise_scale=local_size**2,
        noise_prior=half_normal(constants.CHANGE_SCALE if random.locals else constants.LEVEL_SCALE),
        times=panel.times,
        edges=panel.edges,
        locals=tuple(random.locals.values()),
        tails=(constants.LEVEL_DEGREES, constants.CHANGE_DEGREES)[: 1 + bool(random.locals)],
        noise_tail=None if random.locals else mean.LEVEL_TAIL,
        shrinkage=shrinkage if many else None,
    )
    kind = "known variances" if plots.known else "modelled variances"
    names = (*random.locals, *["slopes"] * many)
    return Formulation(problem, plots.units, tuple(design), random.effects, kind, names), level
