import warnings

import pytest

from stfh.fitting import fit_panel

from ..panels import skewed_forest


@pytest.fixture(scope="session")
def fit():
    panel, *_ = skewed_forest(years=[2011, 2012, 2015, 2016, 2020], plots=5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fit_panel(panel, model="full", chains=2, warmup=100, draws=300, cores=1)


@pytest.fixture(scope="session")
def stored(fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    fit.write(folder)
    return folder
