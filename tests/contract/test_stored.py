"""What the release stored still opens, and gives the tables that it gave then."""

import numpy as np
import pandas as pd
import pytest

import stfh
from stfh.cli import main
from stfh.files import read_csv
from stfh.fitting import fit_panel
from stfh.panel import Panel

FILLED_SINCE = ["direct", "direct_se"]  # of regions, where the release left them blank


@pytest.fixture
def release(shared_data):
    return shared_data / "release_f6f94a8"


@pytest.mark.parametrize("model", ["full", "calibrated"])
def test_a_stored_fit_gives_its_tables(release, tmp_path, model):
    assert main(["summarise", str(release / model), "--out", str(tmp_path)]) == 0
    stored = sorted((release / model).glob("*.csv"))
    assert len(stored) == 3
    for path in stored:
        then = read_csv(path)
        now = read_csv(tmp_path / path.name)[then.columns]
        for name in then.columns.intersection(FILLED_SINCE):
            now[name] = now[name].where(then[name].notna())
        pd.testing.assert_frame_equal(now, then, rtol=2e-7, atol=0, obj=path.name)


def test_a_stored_fit_can_be_stored_again(release, tmp_path):
    fit = stfh.load(release / "calibrated")
    fit.write(tmp_path)
    np.testing.assert_array_equal(stfh.load(tmp_path).mu, fit.mu)


@pytest.mark.filterwarnings("ignore::stfh.FitWarning")
def test_a_stored_panel_opens_and_can_be_fitted(release):
    panel = Panel.load(release / "panel.npz")
    with np.load(release / "panel.npz") as stored:
        for name in ("areas", "years", "mean", "var", "n", "edges", "hectares"):
            np.testing.assert_array_equal(getattr(panel, name), stored[name])
    assert np.isfinite(fit_panel(panel, chains=1, warmup=10, draws=10).mu).all()
