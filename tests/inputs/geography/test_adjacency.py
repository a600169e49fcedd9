"""Contiguity from polygons, and neighbours that the user supplies."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from libpysal.graph import Graph

from stfh.inputs.geography.adjacency import contiguity


def layer_of(*boxes):
    shapes = [b if isinstance(b, shapely.Geometry) else shapely.box(*b) for b in boxes]
    return GeoDataFrame({"area": list("ABCDEFG"[: len(shapes)])}, geometry=shapes)


def test_neighbours_are_remembered_for_the_same_shapes_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    boxes = [(0, 0, 1, 1), (1, 0, 2, 1), (2, 0, 3, 1)]
    assert contiguity(layer_of(*boxes))[0].tolist() == [[0, 1], [1, 2]]
    [kept] = (tmp_path / "stfh").iterdir()
    assert contiguity(layer_of(*boxes[1:], boxes[0]))[0].tolist() == [[0, 1], [0, 2]]
    kept.write_bytes(kept.read_bytes()[:-30])
    assert contiguity(layer_of(*boxes))[0].tolist() == [[0, 1], [1, 2]]
    monkeypatch.setattr(Graph, "build_fuzzy_contiguity", lambda _: pytest.fail("built again"))
    assert contiguity(layer_of(*boxes))[0].tolist() == [[0, 1], [1, 2]]


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path, monkeypatch, squares):
    expected, _ = contiguity(squares)
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    np.testing.assert_array_equal(contiguity(squares)[0], expected)


def test_queen_contiguity(squares, queen):
    edges, notices = contiguity(squares)
    np.testing.assert_array_equal(edges, np.argwhere(np.triu(queen)))
    assert notices == []


def test_a_shared_border_with_no_shared_vertex():
    edges, notices = contiguity(layer_of((0, 0, 2, 1), (0.5, 1, 1.5, 2), (1.5, 1.2, 3, 1.8)))
    assert (edges.tolist(), notices) == ([[0, 1], [1, 2]], [])


@pytest.mark.parametrize("shift", [-0.001, -2, 2])
def test_hairline_gaps_and_overlaps(shift, squares, same_as_clean):
    layer = squares.set_geometry(squares.buffer(shift, join_style="mitre"))
    assert ("hairline" in same_as_clean(areas=layer, edges=None)) == (shift < 0)


def test_corners_that_only_come_close_are_not_neighbours():
    boxes = [(0, 0, 1, 1), (1, 0, 2, 1.0005), (0, 1, 1, 2), (1, 1.0005, 2, 2)]
    assert [0, 3] not in contiguity(layer_of(*boxes))[0].tolist()


def test_an_island_is_linked_by_boundary_distance_not_by_centre():
    edges, notices = contiguity(layer_of((0, 0, 100, 1), (0, 1, 1, 2), (3, 2, 4, 3)))
    assert edges.tolist() == [[0, 1], [0, 2]]
    assert "C has no neighbour and was linked to the nearest area, A" in notices[0].message


def test_an_island_between_equally_near_areas_is_linked_to_the_first():
    edges, _ = contiguity(layer_of((0, 0, 1, 1), (1, 0, 2, 1), (0.5, 3, 1.5, 4)))
    assert edges.tolist() == [[0, 1], [0, 2]]


def test_layers_in_which_nothing_touches():
    assert contiguity(layer_of((0, 0, 1, 1), (3, 0, 4, 1)))[0].tolist() == [[0, 1]]
    assert contiguity(layer_of((0, 0, 1, 1)))[0].shape == (0, 2)


def test_a_study_without_a_map_does_not_import_libpysal(tables, saved):
    script = "import sys; from stfh.cli import main; "
    script += "sys.exit(main(sys.argv[1:]) or 'libpysal' in sys.modules)"
    command = [sys.executable, "-c", script, "check", "--plots", saved(tables.plots)]
    assert subprocess.run(command).returncode == 0


def test_several_components_are_allowed():
    edges, notices = contiguity(layer_of((0, 0, 1, 1), (1, 0, 2, 1), (5, 0, 6, 1), (6, 0, 7, 1)))
    assert edges.tolist() == [[0, 1], [2, 3]]
    assert "2 separate groups" in notices[0].message


PAIR_FORMS = {
    "no header": lambda e: e.to_csv(index=False, header=False),
    "both directions": lambda e: pd.concat([e, e.set_axis(["b", "a"], axis=1)]),
    "row names": lambda e: e.astype(int).to_csv(),
    "write.table": lambda e: e.to_csv(sep=" ", index_label=False),
    "weights and remarks": lambda e: e.assign(weight=1, remark="checked"),
    "other states too": lambda e: e.to_csv(index=False) + "13001,13003\n",
}


@pytest.mark.parametrize("form", PAIR_FORMS)
def test_lists_of_pairs(form, tables, saved, same_as_clean):
    same_as_clean(edges=saved(PAIR_FORMS[form](tables.edges)))


MATRIX_FORMS = {
    "bare": lambda w: w.to_csv(sep=" ", header=False, index=False),
    "savetxt": lambda w: (w * 1.0).to_csv(sep=" ", header=False, index=False, float_format="%.3e"),
    "ids": lambda w: w.to_csv(),
    "ids across": lambda w: w.to_csv(index=False),
    "ids down": lambda w: w.to_csv(header=False),
    "columns in another order": lambda w: w[sorted(w)].to_csv(),
    "R with ids": lambda w: w.add_prefix("X").to_csv(sep=" ", index_label=False),
    "R without ids": lambda w: (
        pd.DataFrame(w.to_numpy(), index=range(1, 10), columns=[f"V{i}" for i in range(1, 10)])
    ).to_csv(sep=" ", index_label=False),
    "pandas without ids": lambda w: pd.DataFrame(w.to_numpy()).to_csv(),
    "row-standardised": lambda w: w.div(w.sum(axis=1), axis=0).to_csv(sep=";", decimal=","),
    "with a diagonal": lambda w: (w + np.eye(9, dtype=int)).to_csv(header=False, index=False),
}


@pytest.fixture
def shuffled(squares, queen):
    order = [4, 0, 7, 2, 8, 3, 1, 6, 5]
    ids = squares["area"][order].to_numpy()
    return squares.iloc[order], pd.DataFrame(queen[np.ix_(order, order)], index=ids, columns=ids)


@pytest.mark.parametrize("form", MATRIX_FORMS)
def test_dense_matrices(form, shuffled, saved, same_as_clean):
    layer, matrix = shuffled
    same_as_clean(areas=layer, edges=saved(MATRIX_FORMS[form](matrix), "W.txt"))


def test_matrices_from_python(shuffled, same_as_clean):
    layer, matrix = shuffled
    same_as_clean(edges=matrix)
    same_as_clean(areas=layer, edges=matrix.to_numpy())
    same_as_clean(areas=layer, edges=matrix.to_numpy(bool))


def test_an_unlabelled_matrix_in_the_wrong_order(shuffled, refusal):
    assert "of its neighbours lie next to each other" in refusal(edges=shuffled[1].to_numpy())
    assert "8 rows without ids" in refusal(edges=shuffled[1].to_numpy()[1:, 1:])


def test_a_matrix_cut_short(shuffled, saved, refusal):
    for rows in (8, 5):
        assert "must be square" in refusal(edges=saved(MATRIX_FORMS["bare"](shuffled[1][:rows])))


def test_an_asymmetric_matrix(queen, refusal):
    queen[1, 0] = 0
    assert "one direction only: 01001 → 01003" in refusal(edges=queen)


def gal(matrix, ids):
    lines = [f"0 {len(ids)} layer GEOID"]
    for area, row in zip(ids, matrix, strict=True):
        lines += [f"{area} {row.sum()}", " ".join(np.array(ids, str)[row > 0])]
    return "\n".join(lines) + "\n"


def test_gal_files(squares, queen, saved, same_as_clean, refusal):
    same_as_clean(edges=saved(gal(queen, squares["area"]), "w.gal"))
    same_as_clean(edges=saved(gal(queen, range(1, 10)), "w.gal"))
    queen[0] = 0
    assert "asymmetric" in refusal(edges=saved(gal(queen, squares["area"]), "w.gal"))
    assert "cannot be read" in refusal(edges=saved("9\n01001 x\n", "w.gal"))


def test_a_gal_file_written_by_libpysal(squares, tmp_path, same_as_clean):
    Graph.build_contiguity(squares.set_index("area"), rook=False).to_gal(tmp_path / "w.gal")
    same_as_clean(edges=tmp_path / "w.gal")


def test_gal_files_that_libpysal_would_misread(squares, queen, saved, same_as_clean, refusal):
    text = gal(queen, squares["area"])
    same_as_clean(edges=saved("\ufeff" + text.replace(" 01009", "\n01009"), "w.gal"))
    assert "promises 8 areas" in refusal(edges=saved(text.replace("0 9", "0 8", 1), "w.gal"))
    assert "01999" in refusal(edges=saved(text.replace(" 01009", " 01999", 1), "w.gal"))


def test_given_edges_with_an_island_or_a_stray(tables, load, refusal):
    panel = load(edges=tables.edges.query("a != '01001'"))
    assert any(n.topic == "islands" and "01001" in n.message for n in panel.notices)
    assert (panel.edges == 0).sum() == 1
    assert "01999" in refusal(edges=tables.edges.replace("01001", "01999"))


def test_edges_alone_need_no_polygons(load):
    panel = load(areas=None)
    np.testing.assert_array_equal(panel.edges, load().edges)
    assert panel.hectares is None


def test_the_layout_of_the_authors_archive(tables, shuffled, saved, tmp_path, same_as_clean):
    """A county table with the predictor in it, a GeoJSON and a bare W, under invented names."""
    layer, matrix = shuffled
    layer.rename(columns={"area": "cty"}).to_crs(4326).to_file(tmp_path / "counties.geojson")
    names = {"area": "cty", "year": "t", "n": "plots", "mean": "mu_hat", "var": "s2"}
    same_as_clean(
        direct=saved(tables.direct.merge(tables.predictors).rename(columns=names)),
        predictors=None,
        predictor="tcc",
        areas=tmp_path / "counties.geojson",
        edges=saved(MATRIX_FORMS["bare"](matrix), "W.txt"),
        columns=names,
    )
