import numpy as np
import pytest
from scipy import signal

from stfh.posterior.waic import monte_carlo_error, pointwise_waic, waic_totals


@pytest.mark.parametrize("shared", [0.0, 0.3])
def test_the_monte_carlo_error_is_the_spread_of_repeated_runs(shared):
    """With `shared`, a slowly mixing parameter moves every cell's log-likelihood."""
    rng = np.random.default_rng(0)
    data, found, claimed = rng.normal(size=30), [], []
    for _ in range(80):
        slow = signal.lfilter([0.6], [1, -0.8], rng.normal(size=(2, 200, 1)), axis=1)
        log_likelihood = -((data - 0.5 * rng.normal(size=(2, 200, 30))) ** 2) / 2 + shared * slow
        pointwise = pointwise_waic(log_likelihood)
        found.append(waic_totals(*pointwise)["waic"])
        claimed.append(monte_carlo_error(log_likelihood, pointwise))
    assert np.mean(claimed) == pytest.approx(np.std(found), rel=0.25)
