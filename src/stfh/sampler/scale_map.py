"""How each area's Student-t scales follow theta.

Held still, the scales would tell much about the variance that they multiply, and so hold it too.
The data tell only of the product, so one likelihood gives a scale's posterior at every such
variance. It also depends on the rival variance, of the same effect as neighbours share it.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import logsumexp

from stfh.arrays import Floats
from stfh.sampler.mode import Mode, Site
from stfh.sampler.problem import Problem

_STEP = 0.85  # between the logs of the scales in a table, and of the rival variances
LOG_SCALES: Floats = _STEP * np.arange(-4.0, 12.0, dtype=float)
_ROWS, _COLUMNS = range(-3, 2), range(-3, 4)
_COLUMN_STEP = 1.5  # standard deviations of the log variance; at most _STEP
_DRAWS = 8  # of the neighbours' effects, over which a likelihood is averaged
_PIECES = 4  # of a step, in the quadrature
_FAINTEST = -60.0  # log likelihood, below an area's best
_LEAST_GAP = 0.02


@dataclass(frozen=True, eq=False)
class ScaleMap:
    """The quantiles of each scale's posterior that are LOG_SCALES at the mode.

    Attributes:
        entries: (tails, 2) those of theta that are the rival variance, and the scales' own.
        first, steps: (tails, 2) their values in the first row and column, and from one to the next.
        log_scales: (tails, J, knot, row, column).
    """

    entries: np.ndarray
    first: Floats
    steps: Floats
    log_scales: np.ndarray

    @classmethod
    def fitted(cls, site: Site, mode: Mode, *, rivals: bool) -> Self:
        """Without `rivals` it has one row. With them, all tails' rivals step together."""
        theta, entries, rows = mode.theta, _entries(site.problem), _ROWS if rivals else range(1)
        degrees = np.array(site.problem.tails)
        averaged = np.full((len(rows), len(degrees), len(site.mu), len(LOG_SCALES)), -np.inf)
        prior = _log_prior(LOG_SCALES, degrees[:, None, None])
        for _ in range(_DRAWS):
            site.renew(theta)
            for row, number in zip(averaged, rows, strict=True):
                other = theta + _STEP * number * np.isin(np.arange(len(theta)), entries[:, 0])
                each = np.nan_to_num(site.scale_likelihoods(other, LOG_SCALES), nan=-1e300)
                np.logaddexp(row, each - logsumexp(each + prior, axis=2, keepdims=True), out=row)
        steps = np.full(entries.shape, _STEP)
        steps[:, 1] = np.minimum(_COLUMN_STEP * np.sqrt(np.diag(mode.curved))[entries[:, 1]], _STEP)
        tails = zip(averaged.swapaxes(0, 1), degrees, steps[:, 1], strict=True)
        tables = np.array([quantile_table(*tail, rows.index(0)) for tail in tails])
        return cls(entries, theta[entries] + steps * [rows[0], _COLUMNS[0]], steps, tables)

    def hand_over(self, compiled: Any) -> None:
        axes = (each.ravel().tolist() for each in (self.entries, self.first, self.steps))
        compiled.set_scale_map(*axes, self.log_scales)


def _entries(problem: Problem) -> np.ndarray:
    """The rival of a local effect is the shape with its first curve, or else the first term."""
    shapes = {
        curve.tobytes(): entry
        for term, entries in zip(problem.terms, problem.term_entries, strict=True)
        for entry, (curve, _) in enumerate(term.shapes, entries[-1] + 1 - len(term.shapes))
    }
    otherwise = int(bool(problem.terms))
    entries = np.array([[otherwise, 0]] * len(problem.tails))
    for own, local in enumerate(problem.locals, 1 + sum(map(len, problem.term_entries))):
        if local.tail is not None:
            entries[local.tail] = shapes.get(local.curves[0].tobytes(), otherwise), own
    return entries


def _log_prior(log_scale: Floats, degrees: Any) -> Floats:
    return -degrees / 2 * (log_scale + np.exp(-log_scale))


def quantile_table(
    log_likelihoods: Floats, degrees: float, step: float, usual_row: int
) -> np.ndarray:
    """(row, J, knot) -> (J, knot, row, column). Each column adds `step` to the log variance."""
    rows, areas, knots = log_likelihoods.shape
    relative = np.maximum(log_likelihoods - log_likelihoods.max(axis=2, keepdims=True), _FAINTEST)
    edges = LOG_SCALES[0] + _STEP * np.arange(-_PIECES, knots * _PIECES + 1) / _PIECES
    middles = (edges[1:] + edges[:-1]) / 2

    curves = [PchipInterpolator(LOG_SCALES, row, axis=1) for row in relative]

    def masses(row: int, shift: float) -> Floats:
        shifted = np.clip(middles + shift, LOG_SCALES[0], LOG_SCALES[-1])
        return np.exp(curves[row](shifted) + _log_prior(middles, degrees))

    # An outlier's scale has two modes. Each keeps its share, or the map would cross the valley.
    usual = masses(usual_row, 0)
    upper = _beyond_valley(usual)

    def log_odds_below(mass: Floats) -> Floats:
        """(J, edge), but for the outermost two."""
        for side in (upper, ~upper):
            now, before = (np.sum(each * side, axis=1, keepdims=True) for each in (mass, usual))
            mass = np.where(side, mass * before / np.maximum(now, 1e-300), mass)
        return np.log(np.cumsum(mass, axis=1)[:, :-1] / np.cumsum(mass[:, ::-1], axis=1)[:, -2::-1])

    # Far apart, all areas' curves make one increasing curve.
    apart, gaps = 1e3 * np.arange(areas)[:, None], _LEAST_GAP * np.arange(knots)
    wanted = log_odds_below(usual)[:, _PIECES - 1 :: _PIECES]
    table = np.empty((areas, knots, rows, len(_COLUMNS)), np.float32)
    for row, column in np.ndindex(table.shape[2:]):
        odds = log_odds_below(masses(row, step * _COLUMNS[column]))
        within = wanted.clip(odds[:, :1], odds[:, -1:])
        found = np.interp(within + apart, (odds + apart).ravel(), np.tile(edges[1:-1], areas))
        table[..., row, column] = np.maximum.accumulate(found - gaps, axis=1) + gaps
    return table


def _beyond_valley(mass: Floats) -> np.ndarray:
    """Marks what lies above each row's deepest dip; or all of it, if there is none."""
    left, right = (np.maximum.accumulate(mass[:, ::way], axis=1)[:, ::way] for way in (1, -1))
    valley = np.argmax(np.minimum(left, right) / mass, axis=1)
    return np.arange(mass.shape[1]) >= valley[:, None]
