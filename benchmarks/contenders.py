"""One measurement, in a process of its own: contenders.py NAME PANEL.npz OPTIONS_JSON.

The last line printed is a JSON object. run.py adds the process's time.
"""

import json
import re
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from stfh.fitting import fit_panel
from stfh.model import PRESETS
from stfh.model.published import formulate
from stfh.panel import Panel
from stfh.sampler.chains import CHECKS_PER_FILL, Schedule, sample

PRIOR_SCALE = 100.0


def stfh_fit(panel: Panel, **options: Any) -> dict[str, Any]:
    """A default fit, files written."""
    warnings.simplefilter("ignore")
    fit = fit_panel(panel, prior_scale=PRIOR_SCALE, **options)
    with tempfile.TemporaryDirectory() as folder:
        fit.write(folder)
    return {key: fit.record[key] for key in ("least_ess", "max_r_hat")}


def stfh_sweep(panel: Panel, sweeps: int) -> dict[str, Any]:
    """The cost of a sweep, from the gaps between the ends of equally long stretches."""
    problem = formulate(panel, PRESETS["full"], PRIOR_SCALE, known_variances=False).problem
    ends = []
    stretch = sweeps // CHECKS_PER_FILL  # what a run adds after each failed check
    schedule = Schedule(1, 20, stretch, sweeps, sweeps, moves=2)
    state = sample(problem, schedule, (1,), converged=lambda _: ends.append(time.process_time()))
    seconds = float(np.median(np.diff(ends))) / stretch
    return {"seconds_per_iteration": seconds, "solver_steps": int(state.counts[0]) / sweeps}


def nutpie_fit(panel: Panel, **options: Any) -> dict[str, Any]:
    from pymc_model import sample_with_nutpie

    return sample_with_nutpie(panel, PRIOR_SCALE, **options)


def cholmod(panel: Panel) -> dict[str, Any]:
    """The numerical factorisation in step 4 of the paper's sampler, the analysis being reused."""
    import cvxopt
    import cvxopt.cholmod

    areas, periods = panel.shape
    pairs = sparse.coo_array((np.ones(len(panel.edges)), panel.edges.T), shape=(areas, areas))
    adjacency = pairs + pairs.T
    space = sparse.diags_array(adjacency.sum(axis=1)) - 0.999 * adjacency
    lags = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    in_time = np.linalg.inv(0.997**lags) * (lags <= 1)
    precision = sparse.kron(space, sparse.coo_array(in_time), format="csr") / 20
    lower = sparse.tril(precision + sparse.eye_array(areas * periods) / 3.7).tocoo()
    matrix = cvxopt.spmatrix(lower.data, lower.row.tolist(), lower.col.tolist())
    factor, seconds = cvxopt.cholmod.symbolic(matrix), []
    for _ in range(3):
        started = time.process_time()
        cvxopt.cholmod.numeric(matrix, factor)
        seconds.append(time.process_time() - started)
    return {"seconds_per_iteration": min(seconds)}


def peak_gigabytes() -> float:
    """On Linux, getrusage would report the parent's size if that were larger."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024e-9


if __name__ == "__main__":
    name, path, options = sys.argv[1:]
    contender: Any = {f.__name__: f for f in (stfh_fit, stfh_sweep, nutpie_fit, cholmod)}[name]
    result = contender(Panel.load(path), **json.loads(options))
    print(json.dumps({"peak_gb": peak_gigabytes()} | result))
