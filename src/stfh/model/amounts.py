"""Whether the values are amounts, which are never negative."""

import numpy as np

from stfh.panel import Panel

# Values stop being amounts when this share of their absolute sum is negative.
_SIGNED_SHARE = 0.05


def natural_bound(panel: Panel) -> float | None:
    """0 for amounts. It recedes as negative estimates appear, so that one changes little."""
    negative = np.nansum(np.maximum(-panel.mean, 0)) / max(np.nansum(np.abs(panel.mean)), 1e-300)
    if negative >= _SIGNED_SHARE:
        return None
    return float(min(np.nanmin(panel.mean), 0.0) / (1 - negative / _SIGNED_SHARE) ** 2)
