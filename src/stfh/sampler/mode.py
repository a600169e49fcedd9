"""Finds where theta's posterior lies, so that the chains start there with a usable proposal."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from stfh.arrays import Floats
from stfh.sampler.problem import LOGIT_BOUND, Problem
from stfh.sampler.proposal import Proposal

Density = Callable[[Floats], float]
Draw = tuple[np.ndarray, ...]  # what makes z: theta, the variances, the scales and the stream

_MAX_STEPS, _MAX_APPROACH_STEPS = 150, 30
_LEAST_WINDOW, _STEPS_FROM_NEAR = 4, 2
# Differences span half a standard deviation, within these limits: smaller ones measure rounding.
_SHORTEST_DIFFERENCE, _LONGEST_DIFFERENCE = 0.03, 0.4
_LONGEST_STEP = 2.0
_LEAST_CURVATURE = 0.25
# Curvature between entries is measured anew after a step of this many standard deviations.
_FAR = 4.0
_LEAP = 5.0  # times the usual step
_LOGIT_LIMIT = LOGIT_BOUND - 4


class Site:
    """An engine, with the latent variances, effects and mu that it was last left at."""

    def __init__(self, problem: Problem, engine: Any, rng: np.random.Generator) -> None:
        self.problem = problem
        self.variances, self.scales = problem.starting_variances(), problem.starting_scales()
        self.effects, self.mu = np.zeros(sum(problem.effect_sizes)), np.empty_like(self.variances)
        self._engine, self._stream = engine, new_stream(rng)
        size = len(problem.priors)
        self._stay = Proposal.normal(np.zeros(size), np.eye(size)).compile(moves=0)
        self._width = size + len(problem.design)
        engine.set_anchor(self.effects)

    def log_density(self, theta: Floats) -> float:
        """With z from the last draw."""
        return float(self._engine.log_density_at(theta))

    def renew(self, theta: Floats, sweeps: int = 1, mu: np.ndarray | None = None) -> None:
        """Draws the latent variances, by sweeps that leave theta alone. Fills `mu` with draws."""
        if self.problem.has_latents:
            state = theta.copy(), self.variances, self.scales, self._stream
            parameters = np.empty((1 if mu is None else len(mu), self._width))
            self._engine.advance(*state, self._stay, sweeps, parameters, mu, None, None)

    def scale_likelihoods(self, theta: Floats, log_scales: Floats) -> Floats:
        """(tails, J, 16) the log likelihood of each scale, with z from the last sweep."""
        values = np.zeros((len(self.problem.tails), len(self.mu), len(log_scales)))
        self._engine.profile_scales(theta, np.exp(log_scales), values)
        return values

    def centre(self, theta: Floats) -> None:
        """Sets `effects`, `mu` and the anchor to their conditional means."""
        self._engine.condition(theta, self.variances, self.scales, None, self.effects, self.mu)
        self._engine.set_anchor(self.effects)

    def draw(self, theta: Floats) -> Floats:
        """Draws z, and returns a draw of mu."""
        return self._condition(theta, self.variances, self.scales, self._stream)

    def held_draw(self, theta: Floats) -> Draw:
        """Renews the latent variances and z, and returns what makes the same draw again."""
        self.renew(theta)
        draw = theta, self.variances.copy(), self.scales.copy(), self._stream.copy()
        self.draw(theta)
        return draw

    def repeat(self, draw: Draw) -> None:
        """Makes `log_density` that of an earlier draw."""
        self._condition(*(each.copy() for each in draw))

    def _condition(self, *given: np.ndarray) -> Floats:
        effects, mu = np.empty_like(self.effects), np.empty_like(self.mu)
        self._engine.condition(*given, effects, mu)
        return mu


@dataclass(frozen=True, eq=False)
class Mode:
    """`curved` is theta's covariance given z and the latent variances, from the curvature."""

    theta: Floats
    curved: Floats

    @property
    def given_others(self) -> Floats:
        """Each entry's standard deviation."""
        return 1 / np.sqrt(np.diag(np.linalg.inv(self.curved)))

    @property
    def steps(self) -> Floats:
        """(d, d) one along each entry, over which to measure a slope."""
        return np.diag(np.minimum(self.given_others, 1.0))


def find_mode(site: Site, start: Floats | None = None) -> Mode:
    """Stochastic Newton ascent on theta, until its path no longer drifts.

    With z and the latent variances drawn afresh at each step, the gradient of the density of
    (theta, z) estimates the gradient of theta's marginal posterior. Leaves `site` at the mode.
    """
    path = [_first_guess(site.problem) if start is None else start]
    newton = _Newton(site.log_density, len(path[0]))
    for _ in range(_MAX_STEPS):
        path.append(_stepped(site, newton, path[-1]))
        recent = np.array(path[-1 - max(_LEAST_WINDOW, len(path) // 2) :])
        if len(recent) > _LEAST_WINDOW and not drifts(recent, np.diag(newton.covariance)):
            break
    site.centre(theta := recent[1:].mean(axis=0))
    return Mode(theta, newton.covariance)


def approach_mode(site: Site, start: Floats | None) -> Floats:
    """A theta within a few standard deviations of the mode, at which it leaves `site`."""
    theta = _first_guess(site.problem) if start is None else start
    newton = _Newton(site.log_density, len(theta), near=start is not None)
    for count in range(1, _MAX_APPROACH_STEPS):
        theta = _stepped(site, newton, theta)
        if count >= (_LEAST_WINDOW if start is None else _STEPS_FROM_NEAR) and not newton.far:
            break
    site.centre(theta)
    return theta


def _stepped(site: Site, newton: "_Newton", theta: Floats) -> Floats:
    site.renew(theta, 2)
    site.centre(theta)
    site.draw(theta)
    limit = np.where(site.problem.is_correlation, _LOGIT_LIMIT, np.inf)
    return np.clip(theta + newton.step_from(theta), -limit, limit)


def drifts(path: Floats, variances: Floats) -> bool:
    """Whether an entry went further than a random walk with its steps would, or far in one step.

    Around the mode the steps undo one another. `variances` are theta's, given all else.
    """
    squares = np.diff(path, axis=0) ** 2
    onward = (path[-1] - path[0]) ** 2 > squares.sum(axis=0) + variances / 4
    leaping = squares > _FAR**2 * variances + _LEAP**2 * np.median(squares, axis=0)
    return bool(onward.any() or leaping.any())


def new_stream(rng: np.random.Generator) -> np.ndarray:
    """The state of one of the compiled sampler's random streams."""
    return rng.integers(1, 2**64, size=4, dtype=np.uint64)


def _first_guess(problem: Problem) -> Floats:
    """Strong correlations, and variances that share out a part of the data's spread."""
    observed = problem.observed
    spread = np.var(problem.response[observed]) + np.median(problem.variances[observed])

    def log_variance(share: float, squared_multiplier: Floats, prior_scale: float) -> float:
        return np.log(share * spread / squared_multiplier.mean() + prior_scale / observed.sum())

    theta = [log_variance(0.01, problem.noise_scale, problem.noise_prior.scale)]
    for term in problem.terms:
        share = 0.2 / len(problem.terms)
        theta += [log_variance(share, term.multiplier**2, p.scale) if p else 4 for p in term.priors]
    theta += [log_variance(0.02, local.multiplier**2, 0) for local in problem.locals]
    if problem.shrinkage:
        theta.append(np.log(0.1 * spread / len(problem.shrinkage.betas)))
    return np.array(theta)


class _Newton:
    """Steps that raise a density. `covariance` is the inverse curvature at the last of them.

    From `near` the mode, the curvature between entries is not measured until a step calls for it.
    """

    def __init__(self, log_density: Density, size: int, *, near: bool = False) -> None:
        self._log_density, self.far = log_density, False
        self._correlation: Floats | None = np.zeros((size, size)) if near else None
        self._differences = np.full(size, _LONGEST_DIFFERENCE / 2)
        self.covariance = np.diag(self._differences**2)

    def step_from(self, point: Floats) -> Floats:
        differences = self._differences
        offsets = np.diag(differences)
        here = self._log_density(point)
        above = np.array([self._log_density(point + offset) for offset in offsets])
        below = np.array([self._log_density(point - offset) for offset in offsets])
        if not np.isfinite(here + above + below).all():
            return np.zeros(len(point))
        own = (2 * here - above - below) / differences**2
        size = np.sqrt(np.maximum(np.abs(own), _LEAST_CURVATURE))
        if self._correlation is None:
            between = np.zeros_like(offsets)
            for i, k in combinations(range(len(point)), 2):
                corner = self._log_density(point + offsets[i] + offsets[k])
                between[i, k] = between[k, i] = above[i] + above[k] - here - corner
            between[~np.isfinite(between)] = 0
            self._correlation = between / np.outer(differences * size, differences * size)
        values, vectors = np.linalg.eigh(np.diag(own) + self._correlation * np.outer(size, size))
        values = np.maximum(np.abs(values), _LEAST_CURVATURE)
        self.covariance = vectors / values @ vectors.T
        slopes = vectors.T @ ((above - below) / (2 * differences))
        lengths = np.clip(slopes / values, -_LONGEST_STEP, _LONGEST_STEP)
        self.far = bool(np.any(lengths**2 * values > _FAR**2))
        stretch = self._stretch(point, vectors @ lengths, here, further=self.far)
        self._differences = np.clip(0.5 / size, _SHORTEST_DIFFERENCE, _LONGEST_DIFFERENCE)
        if self.far or stretch < 1:
            self._correlation = None
        return stretch * vectors @ lengths

    def _stretch(self, point: Floats, step: Floats, here: float, *, further: bool) -> float:
        """Halves the step until it gains. Far above its mode a log variance needs a double one."""
        for stretch in 0.5 ** np.arange(8):
            if (there := self._log_density(point + stretch * step)) > here:
                doubled = further and stretch == 1 and self._log_density(point + 2 * step) > there
                return 2.0 if doubled else float(stretch)
        return 0.0
