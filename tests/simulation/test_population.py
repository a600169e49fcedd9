import numpy as np
import pytest
import rasterio
import shapely
from scipy.stats import norm, skew

from stfh.errors import InputError
from stfh.inputs.geography.counties import us_counties
from stfh.simulation.canopy import raster_canopy, synthetic_canopy
from stfh.simulation.grid import CRS, lay_grid
from stfh.simulation.inventory import inventory_population
from stfh.simulation.paper import paper_population


@pytest.fixture(scope="module")
def oregon():
    counties = us_counties(["OR"])
    grid = lay_grid(counties)
    return counties.set_index("name").index, grid, synthetic_canopy(grid, 6, seed=1)


def test_each_unit_lies_in_its_county_and_stands_for_a_square_kilometre(counties, grid):
    owner = np.repeat(counties.geometry.to_numpy(), np.diff(grid.start))
    shapely.prepare(owner)
    assert shapely.intersects_xy(owner, *grid.coordinates()).all()
    np.testing.assert_allclose(np.diff(grid.start), counties.area / 1e6, rtol=0.03, atol=8)


def test_area_means_agree_with_a_loop(grid):
    values = np.random.default_rng(0).integers(0, 101, (2, grid.units), np.uint8)
    looped = [part.mean(axis=1) for part in np.split(values, grid.start[1:-1], axis=1)]
    np.testing.assert_allclose(grid.area_means(values), looped)


@pytest.mark.parametrize("cover", [1, 20, 90])
def test_the_papers_values_are_a_normal_cut_at_zero(grid, cover):
    canopy = np.full((14, grid.units), cover, np.uint8)
    values = paper_population(grid, canopy, 1, sigma2_w=0, gamma=0.1)
    mean, sd = 1.5 + 2 * cover, 1000**0.5
    assert np.mean(values == 0) == pytest.approx(norm.cdf(-mean / sd), abs=0.005)
    expected = mean * norm.cdf(mean / sd) + sd * norm.pdf(mean / sd)
    assert values.mean() == pytest.approx(expected, abs=0.3)


def test_the_papers_field_is_a_random_walk_and_bare_units_are_zero(grid):
    canopy = np.full((8, grid.units), 100, np.uint8)
    canopy[:, ::7] = 0
    values = paper_population(grid, canopy, 1, sigma2_y=0, gamma=1.0)
    assert not values[:, ::7].any()
    walk = values[:, canopy[0] > 0] - 201.5
    np.testing.assert_allclose((walk**2).mean(axis=1), 10 * np.arange(1, 9), rtol=0.08)


def test_synthetic_canopy_is_forested_on_the_coast_bare_inland_and_persistent(oregon):
    names, grid, canopy = oregon
    means = grid.area_means(canopy).mean(axis=1)
    assert means[names.get_loc("Lincoln")] > 45
    assert means[names.get_loc("Harney")] < 12
    assert 0.2 < np.mean(canopy == 0) < 0.7
    assert np.corrcoef(canopy[0], canopy[1])[0, 1] > 0.95
    assert 0.001 < np.mean(canopy[1:] < 0.5 * canopy[:-1]) < 0.03


def test_inventory_stands_are_skewed_persist_grow_and_die_with_their_canopy(oregon):
    _, grid, canopy = oregon
    values = inventory_population(grid, canopy, 1)
    forest = values[0] > 0
    assert values.min() == 0 and 0.4 < np.mean(~forest) < 0.8
    assert not values[:, canopy.max(axis=0) < 10].any()
    assert skew(values[0, forest]) > 1.5
    ratio = values[1, forest] / values[0, forest]
    assert 1 < np.median(ratio) < 1.05
    cleared = (canopy[1] < 0.2 * canopy[0])[forest]
    assert np.median(ratio[cleared]) < 0.25


def test_a_seed_fixes_the_population(grid):
    def population(seed):
        return inventory_population(grid, synthetic_canopy(grid, 2, seed), seed)

    np.testing.assert_array_equal(population(1), population(1))
    assert (population(1) != population(2)).mean() > 0.3


def write_raster(path, grid, pixels):
    transform = rasterio.Affine(500, 0, grid.corner[0] + 250, 0, -500, grid.corner[1] - 250)
    with rasterio.open(path, "w", "GTiff", *pixels.shape[::-1], 1, CRS, transform, "uint8") as file:
        file.write(pixels, 1)
    return str(path)


def test_real_canopy_is_the_pixel_under_each_unit(tmp_path, grid, design):
    pixels = np.random.default_rng(0).integers(0, 101, 2 * grid.size, np.uint8)
    pixels[pixels == 7] = 254
    canopy, notice = raster_canopy(
        grid, [write_raster(tmp_path / "a.tif", grid, pixels)], design.areas
    )
    under = grid.at_units(pixels[::2, ::2])
    np.testing.assert_array_equal(canopy[0], np.where(under == 254, 0, under))
    assert f"{(under == 254).sum():,} of" in notice.message


def test_a_raster_that_misses_a_county_is_refused(tmp_path, grid, design):
    western_half = np.full((2 * grid.shape[0], grid.shape[1]), 50, np.uint8)
    with pytest.raises(InputError, match="44005"):
        raster_canopy(grid, [write_raster(tmp_path / "a.tif", grid, western_half)], design.areas)
