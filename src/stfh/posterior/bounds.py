"""A lower bound that leaves totals as they are."""

import numpy as np

from stfh.arrays import Floats
from stfh.posterior.blocks import for_each_draw


def enforce_lower_bound(mu: np.ndarray, bound: float, weights: Floats, cores: int = 1) -> None:
    """Raises values below `bound` to it, in place, in (chain, draw, J, T).

    What that adds to a year's weighted total is taken back from all areas, in proportion to
    their excess over the bound. A total that is itself below the bound ends up on it.
    `weights` is (J, T), or (J,) where they are the same in every year.
    """
    if float(mu.min()) >= bound:
        return
    weights = np.broadcast_to(weights.reshape(len(weights), -1), mu.shape[2:])
    floor = mu.dtype.type(bound)
    if float(floor) < bound:
        floor = np.nextafter(floor, np.inf, dtype=mu.dtype)

    def enforce(chain: int, draw: int) -> None:
        excess = mu[chain, draw] - floor
        total = np.maximum(np.einsum("jt,jt->t", weights, excess), 0)
        np.maximum(excess, 0, out=excess)
        raised = np.einsum("jt,jt->t", weights, excess)
        ratio = np.divide(total, raised, out=np.ones_like(total), where=raised > 0)
        mu[chain, draw] = excess * ratio.astype(mu.dtype) + floor

    for_each_draw(enforce, mu, cores)
