import pytest

from .scenarios import stored


@pytest.fixture(scope="session")
def results_of(tmp_path_factory):
    return lambda scenario: stored(scenario, tmp_path_factory.getbasetemp())
