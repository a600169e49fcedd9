from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

from stfh.errors import InputError
from stfh.simulation.sampling import distinct_draws, draw_replicate, fia_like_sizes, require_room
from stfh.simulation.size_table import with_sizes_from


def test_every_subset_is_equally_likely():
    cells = 5000
    draws = distinct_draws(np.full(cells, 3), np.full(cells, 6), np.random.default_rng(1))
    subsets, counts = np.unique(np.sort(draws.reshape(-1, 3)), axis=0, return_counts=True)
    assert len(subsets) == 20 and (np.diff(subsets) > 0).all()
    assert chisquare(counts).pvalue > 0.001


def test_a_census_gives_the_truth_and_small_samples_give_missing_cells(design, grid):
    values = np.random.default_rng(0).gamma(2, size=(4, grid.units))
    n = np.repeat(np.diff(grid.start)[:, None], 4, axis=1)
    n[0, :2] = 0, 1
    panel = draw_replicate(replace(design, n=n), values, grid.start, 1, 1)
    np.testing.assert_allclose(panel.mean[1:], grid.area_means(values)[1:])
    last = values[3, grid.start[-2] :]
    assert panel.var[-1, 3] == pytest.approx(last.var(ddof=1) / len(last))
    assert list(panel.missing[0]) == ["no plots", "one plot", "", ""]
    assert panel.simulated


def test_a_replicate_depends_on_its_number_and_the_seed_alone(design, grid):
    values = np.random.default_rng(0).random((4, grid.units))
    sized = replace(design, n=np.full(design.shape, 5))
    means = [
        draw_replicate(sized, values, grid.start, *key).mean
        for key in [(1, 2), (1, 3), (2, 2), (1, 2)]
    ]
    np.testing.assert_array_equal(means[0], means[3])
    assert (means[0] != means[1]).all() and (means[0] != means[2]).all()


def test_sizes_follow_each_regions_cycle():
    counties = np.array(["06001", "13001", "23001", "51610"])
    n = fia_like_sizes(counties, np.array([242_800, 242_800, 242_800, 5000]), 3000, seed=1)
    np.testing.assert_allclose(n[:3].mean(axis=1), [10, 20, 100 / 7], rtol=0.05)
    assert {0, 1} <= set(n[3])


def test_sizes_from_a_table_are_joined_by_key_and_gaps_are_reported(design):
    table = pd.DataFrame(
        {"FIPS": [44009, 9001, 6001], "Year": [2011, 2009, 2009], "n": [4, 7, 1]},
    )
    sized = with_sizes_from(table, design)
    assert (sized.n[0, 1], sized.n[-1, 3], sized.n.sum()) == (7, 4, 11)
    said = " ".join(notice.message for notice in sized.notices)
    assert "1 row for other states" in said and "lacks 50 cells" in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("09001", 2008, -1)], "not a number of plots"),
        ([("09001", 2008, None)], "not a number of plots"),
        ([("09001", 2008, 3), ("9001", 2008, 4)], "duplicate"),
        ([("09999", 2008, 3)], "09999"),
        ([("06001", 2008, 3)], "no simulated county"),
    ],
)
def test_a_bad_table_of_sizes_is_refused(design, rows, message):
    with pytest.raises(InputError, match=message):
        with_sizes_from(pd.DataFrame(rows, columns=["area", "year", "n"]), design)


def test_a_sample_larger_than_its_county_is_refused(design, grid):
    with pytest.raises(InputError, match="44001"):
        require_room(replace(design, n=np.full(design.shape, 200)), grid.start)
