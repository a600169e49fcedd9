import pytest

from stfh.inputs.geography.counties import us_counties
from stfh.simulation.county_panel import county_panel
from stfh.simulation.grid import lay_grid


@pytest.fixture(scope="session")
def counties():
    return us_counties(["CT", "RI"])


@pytest.fixture(scope="session")
def grid(counties):
    return lay_grid(counties)


@pytest.fixture(scope="session")
def design(counties):
    return county_panel(counties, range(2008, 2012))
