from dataclasses import replace

import numpy as np
import pytest

from stfh.errors import InputError
from stfh.simulation.sampling import draw_replicate, fia_like_sizes, require_room, with_revisits
from stfh.simulation.schedule import dealt_schedule, plot_areas, rotating_schedule


def test_plots_return_with_their_panel_and_enter_or_leave_as_its_size_changes():
    schedule = rotating_schedule(np.array([[2, 1, 1, 2, 2], [1, 0, 1, 1, 1]]), np.array([2, 3]))
    years = [schedule.year[schedule.plot == plot].tolist() for plot in range(7)]
    assert years == [[0, 2, 4], [0, 4], [1, 3], [3], [0, 3], [4], [2]]
    assert plot_areas(schedule).tolist() == [0, 0, 0, 0, 1, 1, 1]


def test_dealing_gives_even_panels_from_a_random_start():
    schedule = dealt_schedule(np.full(500, 7), 5, 12, np.random.default_rng(1))
    n = schedule.cells((500, 12))[0]
    assert (np.bincount(plot_areas(schedule)) == 7).all()
    assert (np.sort(n[:, :5]) == [1, 1, 1, 2, 2]).all() and (n[:, 5:10] == n[:, :5]).all()
    np.testing.assert_allclose(n.mean(axis=0), 7 / 5, atol=0.07)


def test_a_revisited_panel_keeps_its_size_except_in_years_without_field_work():
    counties = np.array(["06001", "13001", "23001"])
    n = fia_like_sizes(counties, np.full(3, 2_428_000), 100, seed=1, revisited=True)
    for sizes, cycle in zip(n, (10, 5, 7), strict=True):
        assert all(len(set(sizes[panel::cycle]) - {0}) == 1 for panel in range(cycle))
        assert sizes[sizes > 0].mean() == pytest.approx(1000 / cycle, rel=0.1)
    assert 0 < np.mean(n == 0) < 0.08


def test_each_plot_of_a_revisited_sample_stays_on_a_unit_of_its_own(design, grid):
    years = np.arange(16)
    values = np.arange(grid.units) + years[:, None] / 100
    blank = np.full((len(design.areas), len(years)), np.nan)
    sized = replace(design, years=years, mean=blank, var=blank, n=np.full(blank.shape, 8))
    panel = draw_replicate(with_revisits(sized), values, grid.start, 1, 1)
    sample = panel.sample
    unit = sample.value.astype(int)
    np.testing.assert_array_equal(panel.n, sized.n)
    np.testing.assert_allclose(sample.value - unit, sample.year / 100, atol=1e-9)
    np.testing.assert_array_equal(np.searchsorted(grid.start, unit, "right") - 1, sample.area)
    pairs = set(zip(unit, sample.plot, strict=True))
    assert len(pairs) == len(set(unit)) == len(set(sample.plot)) == 13 * 7 * 8


def test_all_the_panels_of_a_county_must_fit_in_it(design, grid):
    sized = replace(design, n=np.full(design.shape, 30))
    require_room(sized, grid.start)
    with pytest.raises(InputError, match="44001 is to have 120 plots over its cycle"):
        require_room(with_revisits(sized), grid.start)
