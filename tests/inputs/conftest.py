"""A small simulated study on nine square areas that carry Alabama's county codes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from geopandas import GeoDataFrame
from shapely import box

from stfh.errors import InputError
from stfh.inputs.assemble import direct_table, load_study

IDS = [f"01{code:03}" for code in range(1, 18, 2)]
SIDE = 10_000.0
# What is read from the clean tables is the same in every test, so it is read once.
_CLEAN = {}


@pytest.fixture
def squares():
    """Three rows of three squares, 10 km a side."""
    corners = [(8e5 + SIDE * (i % 3), 1e6 + SIDE * (i // 3)) for i in range(9)]
    shapes = [box(x, y, x + SIDE, y + SIDE) for x, y in corners]
    return GeoDataFrame({"area": IDS}, geometry=shapes, crs="EPSG:5070")


@pytest.fixture
def queen():
    """The adjacency matrix of the squares, from their rows and columns."""
    row, column = np.divmod(np.arange(9), 3)
    steps = np.maximum(abs(row - row[:, None]), abs(column - column[:, None]))
    return (steps == 1).astype(int)


@pytest.fixture
def tables(squares, queen):
    rng = np.random.default_rng(1)
    cells = pd.DataFrame(
        [(a, y) for a in IDS for y in (2008, 2009, 2010)], columns=["area", "year"]
    )
    plots = cells.loc[cells.index.repeat(3)].reset_index(drop=True)
    plots["value"] = rng.gamma(1, 900, len(plots)).round(2)
    if "direct" not in _CLEAN:
        _CLEAN["direct"] = direct_table(plots=plots).drop(columns="missing")
    return SimpleNamespace(
        plots=plots,
        direct=_CLEAN["direct"].copy(),
        predictors=cells.assign(tcc=rng.uniform(0, 80, len(cells)).round(3)),
        areas=squares,
        edges=pd.DataFrame(np.array(IDS)[np.argwhere(np.triu(queen))], columns=["a", "b"]),
    )


@pytest.fixture
def load(tables):
    """The panel of the clean tables, with some of them replaced."""

    def panel(**changes):
        arguments = {**vars(tables), "plots" if "direct" in changes else "direct": None}
        return load_study(**arguments | changes).panel

    return panel


@pytest.fixture
def same_as_clean(load):
    clean = _CLEAN["panel"] = _CLEAN.get("panel") or load()

    def check(**changes):
        panel = load(**changes)
        for name in ("areas", "years", "n", "edges"):
            np.testing.assert_array_equal(getattr(panel, name), getattr(clean, name))
        np.testing.assert_allclose([panel.mean, panel.var], [clean.mean, clean.var], rtol=1e-12)
        np.testing.assert_allclose(panel.hectares, clean.hectares, rtol=1e-3)
        np.testing.assert_equal(panel.predictors, clean.predictors)
        return "\n".join(notice.message for notice in panel.notices)

    return check


@pytest.fixture
def refusal(load):
    def message(**changes):
        with pytest.raises(InputError) as caught:
            load(**changes)
        return str(caught.value)

    return message


@pytest.fixture
def said():
    """A panel's notices, each after its level."""
    return lambda panel: "\n".join(f"{each.level}: {each.message}" for each in panel.notices)


@pytest.fixture
def read():
    """The panel of just these inputs, with no map unless one is given."""
    return lambda **keywords: load_study(**keywords).panel


@pytest.fixture
def saved(tmp_path):
    """Write a table as CSV, or text or bytes as they are."""

    def write(content, name="table.csv"):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
