import numpy as np

from stfh.simulation.locations import Locations, draw_in_panels


def test_a_sample_in_panels_is_unbiased_and_follows_each_location(design):
    rng, start = np.random.default_rng(0), np.arange(14) * 40
    level = rng.gamma(1, 10, start[-1])
    population = Locations(level + np.arange(4)[:, None], start)
    panels = [draw_in_panels(design, population, 2, 1, replicate) for replicate in range(100)]
    assert (panels[0].n == 20).all()
    np.testing.assert_allclose(panels[0].mean[:, 2:] - panels[0].mean[:, :2], 2)
    truth = level.reshape(13, 40).mean(axis=1)[:, None] + np.arange(4)
    np.testing.assert_allclose(population.area_means(), truth)
    errors = np.array([panel.mean - truth for panel in panels])
    assert abs(errors.mean()) < 0.15
    expected = level.reshape(13, 40).var(axis=1).mean() / 20
    np.testing.assert_allclose(np.mean(errors**2), expected, rtol=0.1)
