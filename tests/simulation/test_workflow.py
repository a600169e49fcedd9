import json

import numpy as np
import pandas as pd

from stfh.files import read_csv
from stfh.panel import Panel

from ..workflow.conftest import Project

SHORT = {"chains": 2, "warmup": 30, "draws": 40}


def test_coverage_is_measured_on_the_users_own_areas_and_plots(tmp_path):
    rng, areas = np.random.default_rng(0), [f"stand {letter}" for letter in "abcdefg"]
    plots = pd.DataFrame({"plot": range(90), "area": np.repeat(areas[:-1], 15)})
    plots = plots.assign(level=rng.gamma(4, 10, 90), weight=rng.choice([1, 3], 90))
    visits = plots.merge(pd.DataFrame({"year": range(2010, 2016)}), "cross")
    visits = visits.query("plot % 3 == year % 3").eval("value = level + year - 2010")
    visits.drop(columns="level").to_csv(tmp_path / "plots.csv", index=False)
    pd.DataFrame({"from": areas[:-1], "to": areas[1:]}).to_csv(tmp_path / "edges.csv", index=False)
    pd.DataFrame({"area": areas, "rain": rng.random(7)}).to_csv(tmp_path / "rain.csv", index=False)
    project = Project(tmp_path)
    project.configure(
        models=["sub1"],
        simulation={"population": "resampled", "sampler": SHORT},
        application={"plots": "plots.csv", "edges": "edges.csv", "predictors": "rain.csv"},
    )
    project.run("results/simulation/coverage.csv", "--cores", "1")

    folder = tmp_path / "results" / "simulation"
    own = Panel.load(tmp_path / "results" / "application" / "inputs" / "panel.npz")
    drawn = Panel.load(folder / "replicates" / "2" / "panel.npz")
    assert drawn.simulated and list(drawn.predictors) == ["rain"] and (drawn.n == own.n).all()
    assert set(np.bincount(drawn.sample.plot)) == {2} and set(drawn.sample.weight) == {1, 3}
    first = plots.query("area == 'stand a'")
    in_2012 = first["level"] + 2  # every plot's two visits lie around this year
    truth = read_csv(folder / "truth_status.csv").set_index(["area", "year"])["mu"]
    expected = np.average(in_2012, weights=first["weight"])
    np.testing.assert_allclose(truth["stand a", 2012], expected, rtol=1e-5)
    coverage = read_csv(folder / "coverage.csv").query("n == 'all'")
    assert coverage["estimator"].tolist() == ["direct"] * 3 + ["sub1"] * 3
    assert coverage["cells"].tolist() == [36, 6, 6] * 2
    assert json.loads((folder / "study.json").read_text())["cycle"] == 3
