"""Data at the edge of what the default model can use give sane estimates, or a plain error."""

from dataclasses import replace

import numpy as np
import pytest

from stfh.errors import InputError
from stfh.fitting import fit_panel

from ..panels import panel_of, plot_values

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::stfh.FitWarning")
SHAPE = 9, 4, 5


def status(panel, draws=200):
    return fit_panel(panel, chains=1, warmup=100, draws=draws, cores=1).digest().status


def assert_sane(panel, values):
    """Estimates lie among the plots, and their average is near the direct one."""
    found, margin = status(panel), 0.1 * (np.nanmax(values) - np.nanmin(values))
    assert np.isfinite(found).all()
    assert np.nanmin(values) - margin < found[0].min()
    assert found[0].max() < np.nanmax(values) + margin
    assert 0 < found[1].max() < 10 * margin
    error = np.nanstd(values) / np.sqrt(np.count_nonzero(~np.isnan(values)))
    assert abs(np.nanmean(found[0] - panel.mean)) < error


def without(values, *where):
    values = values.copy()
    values[where] = np.nan
    return values


def one_plot_in_all_cells_but_one(values):
    values = without(values, ..., slice(1, None))
    values[0, 0, 1] = values[0, 0, 0] + 10
    return values


AWKWARD = {
    "two areas in one year": lambda values: values[:2, :1],
    "two areas": lambda values: values[:2],
    "three areas in two years": lambda values: values[:3, :2],
    "one plot in all cells but one": one_plot_in_all_cells_but_one,
    "years without plots": lambda values: without(values, slice(None), [1, 3]),
    "areas without plots": lambda values: without(values, slice(3, 6)),
    "identical revisits": lambda values: values[:, [0, 0, 0, 0]],
    "zeros and ones": lambda values: 1.0 * (values > 3),
    "counts": lambda values: np.abs(values // 5),
}


@pytest.mark.parametrize("kind", ["amounts", "normal"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_plots_give_sane_estimates(case, kind):
    values = AWKWARD[case](plot_values(kind, SHAPE))
    assert_sane(panel_of(values, revisited=True), values)


@pytest.mark.parametrize(("usual", "odd"), [(0, 12), (7, 9), (7, 3)])
def test_all_plots_equal_but_one_give_sane_estimates(usual, odd):
    values = np.full(SHAPE, float(usual))
    values[2, 1, 0] = odd
    assert_sane(panel_of(values), values)


@pytest.mark.parametrize("kind", ["amounts", "normal"])
def test_a_direct_table_with_zero_variances_gives_sane_estimates(kind):
    values = plot_values(kind, SHAPE)
    panel = panel_of(values)
    assert_sane(replace(panel, sample=None, var=panel.var * (np.arange(9) > 2)[:, None]), values)


@pytest.mark.parametrize("values", [np.ones(SHAPE), plot_values("amounts", (9, 4, 1))])
def test_data_without_any_variance_are_refused(values):
    with pytest.raises(InputError, match="variance"):
        status(panel_of(values))


@pytest.mark.parametrize("seed", range(3))
def test_a_year_without_plots_is_like_the_others_even_without_a_map(seed):
    values = without(plot_values("amounts", (9, 5, 5), seed), slice(None), 2)
    panel = panel_of(values)
    mean, sd, low, _, high = status(replace(panel, edges=panel.edges[:0]), draws=2000).mean(axis=1)
    assert mean[2] == pytest.approx(mean[[1, 3]].mean(), rel=0.2)
    assert sd[[1, 3]].mean() < sd[2]
    # That year's tail is so long that one draw can quadruple its sd, so the interval is bounded.
    assert (high[2] - low[2]) / 3.92 < mean[2]
