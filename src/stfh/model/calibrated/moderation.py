"""Empirical Bayes for variances: each is smoothed as far as its degrees of freedom call for."""

import numpy as np

from stfh.arrays import Floats

_LOG_FACTORS = 0.1 * np.sinh(np.linspace(-5.5, 5.5, 111))  # fine near 0, and out to 12
_SPREADS = np.geomspace(0.03, 6, 14)
_TAIL_DEGREES = 4.0
_MOST_DOUBT = 0.5


def moderated(ratios: Floats, degrees: Floats) -> Floats:
    """The factors behind observed `ratios`, each a factor times chi-square over its `degrees`.

    Log factors are Student t about 0, with a spread that the ratios decide. Where they differ no
    more than chance explains, all factors are near 1; where they differ much, each is its own.
    """
    informed = (degrees > 1e-3) & (ratios > 0)
    ratio, half = ratios[informed, None], degrees[informed, None] / 2
    log_likelihood = -half * (_LOG_FACTORS + ratio * np.exp(-_LOG_FACTORS))
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    priors = np.gradient(_LOG_FACTORS) * (
        1 + (_LOG_FACTORS / _SPREADS[:, None]) ** 2 / _TAIL_DEGREES
    ) ** (-(_TAIL_DEGREES + 1) / 2)
    priors /= priors.sum(axis=1, keepdims=True)
    evidence = np.log(likelihood @ priors.T).sum(axis=0)
    prior = np.exp(evidence - evidence.max()) @ priors
    mass, first, second = (likelihood @ (prior * _LOG_FACTORS**power) for power in range(3))
    mean = first / mass
    # A variance that remains in doubt makes its estimate less certain than its centre says.
    doubt = np.minimum(second / mass - mean**2, _MOST_DOUBT)
    factors = np.full(ratios.shape, np.nan)
    factors[informed] = np.exp(mean + doubt / 2)
    return np.where(informed, factors, 1.0)
