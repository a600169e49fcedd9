"""Which cells share plots, and so share their sampling error."""

from typing import Literal

import numpy as np
from scipy import sparse

from stfh.panel import Panel


def linked_by(panel: Panel) -> Literal["plot ids", "revisit", "nothing"]:
    """What the data offer for telling that two cells hold the same locations."""
    plot = None if panel.sample is None else panel.sample.plot
    if plot is not None and len(np.unique(plot)) < len(plot):  # else they may name visits
        return "plot ids"
    return "revisit" if panel.revisit is not None and panel.revisit.any() else "nothing"


def overlaps(panel: Panel) -> sparse.csr_array:
    """(JT, JT) the share of plots that two cells with data have in common; 1 on the diagonal."""
    has_data = sparse.diags_array(1.0 * ~np.isnan(panel.mean).ravel(), format="csr")
    if (link := linked_by(panel)) == "nothing":
        return has_data
    shares = _from_ids(panel) if link == "plot ids" else _from_cycles(panel)
    return has_data @ shares @ has_data


def _from_ids(panel: Panel) -> sparse.csr_array:
    sample = panel.sample
    assert sample is not None and sample.plot is not None
    visited = sparse.csr_array(
        (np.ones(len(sample)), (sample.cell(panel.shape), sample.plot)),
        shape=(panel.mean.size, sample.plot.max() + 1),
    ).sign()
    scaled = sparse.diags_array(np.maximum(visited.sum(axis=1), 1) ** -0.5) @ visited
    return scaled @ scaled.T


def _from_cycles(panel: Panel) -> sparse.csr_array:
    """A return that falls between two periods is shared between them."""
    assert panel.revisit is not None
    lag = np.abs(panel.times[:, None] - panel.times)
    period = 1 if panel.midpoints is None else np.diff(panel.times).min(initial=np.inf)
    blocks = {0.0: np.eye(len(lag))}
    for cycle in set(panel.revisit) - {0}:
        missed_by = np.abs(lag - cycle * np.maximum(np.rint(lag / cycle), 1))
        blocks[cycle] = np.where(lag == 0, 1, np.maximum(1 - missed_by / period, 0))
    return sparse.block_diag([sparse.coo_array(blocks[each]) for each in panel.revisit], "csr")
