"""Plot ids, weights and revisits, on simulated plots."""

import numpy as np
import pandas as pd
import pytest

from stfh.errors import InputError
from stfh.inputs.assemble import direct_table


def inventory(cycle, *, areas=12, plots=30, years=12, fresh=False, seed=1):
    """Each area's locations are dealt into `cycle` panels, of which one is measured each year."""
    rng = np.random.default_rng(seed)
    rows = pd.MultiIndex.from_product(
        [range(1, areas + 1), range(2001, 2001 + years), range(1, plots + 1)],
        names=["area", "year", "number"],
    ).to_frame(False)
    rows = rows[(rows["number"] + rows["area"] - rows["year"]) % cycle == 0]
    rows = rows.assign(plot=1000 * rows["area"] + rows["number"]).reset_index(drop=True)
    level = rng.gamma(2, 20, rows["plot"].max() + 1)[rows["plot"]]
    level = rng.gamma(2, 20, len(rows)) if fresh else level
    return rows.assign(value=level + rng.normal(0, 3, len(rows)))


def visits(panel):
    """The values of each location, whatever its number."""
    return sorted(pd.Series(panel.sample.value).groupby(panel.sample.plot).apply(sorted))


def test_one_id_is_one_location_even_when_it_changes_area(read, said):
    rows = inventory(5)
    rows.loc[(rows["plot"] == 1005) & (rows["year"] > 2005), "area"] = 2
    spelt = rows["plot"].astype(str).mask(rows["year"] > 2004, " 0" + rows["plot"].astype(str))
    panel = read(plots=rows.assign(plot=spelt))
    assert visits(panel) == sorted(rows.groupby("plot")["value"].apply(sorted))
    assert "In 1 case the plot changes area" in said(panel)
    assert "rotating" not in said(panel)


@pytest.mark.parametrize("cycle", [1, 5])
def test_ids_that_restart_in_each_area_are_linked_within_it(cycle, read, said):
    rows = inventory(cycle, plots=10)
    panel = read(plots=rows.assign(plot=rows["number"]))
    assert visits(panel) == sorted(rows.groupby("plot")["value"].apply(sorted))
    assert "restart in each area" in said(panel)


@pytest.mark.parametrize("within", [["area", "year"], ["year"]])
@pytest.mark.parametrize("order", ["number", "value"])
def test_row_numbers_are_not_revisits(within, order, read, said):
    rows = inventory(5, fresh=True).sort_values(["area", "year", order])
    panel = read(plots=rows.assign(plot=rows.groupby(within).cumcount() + 1))
    assert panel.sample.plot is None
    assert "warning: the plots table: plot counts from 1 again" in said(panel)


def test_one_id_in_two_areas_at_once_is_two_plots(read, said):
    rows = inventory(5)
    panel = read(plots=rows.replace({"plot": {2004: 1005}}))
    assert visits(panel) == sorted(rows.groupby("plot")["value"].apply(sorted))
    assert "in two areas in the same year" in said(panel)


def test_rows_without_an_id_are_locations_of_their_own(read):
    rows = inventory(5)
    panel = read(plots=rows.assign(plot=rows["plot"].where(rows["area"] > 1)))
    assert len(visits(panel)) == 11 * 30 + np.sum(rows["area"] == 1)


def test_weighted_means(saved):
    rows = "a,1,10,3\na,1,20,1\na,1,99,0\na,1,,\nb,1,1,2\nb,1,3,2\n"
    with pytest.warns(UserWarning) as caught:
        table = direct_table(plots=saved("area,year,value,weight\n" + rows))
    assert "weight of 0 left out" in str(caught[-1].message)
    assert table[["n", "mean"]].to_numpy().tolist() == [[2, 12.5], [2, 2]]
    assert table["var"].tolist() == [2 * (7.5**2 + 7.5**2) / 4**2, 1]


@pytest.mark.parametrize("weight", [-1, np.nan])
def test_every_plot_needs_its_weight(weight, tables, refusal):
    plots = tables.plots.assign(weight=[weight, *[1] * 80])
    assert "row 1: weight is" in refusal(plots=plots)


def test_the_simple_design_ignores_ids_weights_and_revisits(read, said):
    rows = inventory(5).drop(columns="number")
    panel = read(plots=rows.assign(weight=rows["plot"]), design="simple", revisit=5)
    assert (panel.sample.plot, panel.sample.weight, panel.revisit) == (None, None, None)
    np.testing.assert_array_equal(panel.mean, read(plots=rows.drop(columns="plot")).mean)
    assert "ignores plot and weight" in said(panel)
    assert "warning" not in said(panel)


def test_revisit_as_a_number_or_a_table(load, refusal, tables, saved):
    assert load().revisit is None
    assert load(revisit="0").revisit.tolist() == [0] * 9
    assert load(revisit=saved("state,years\nGA,5\nAL,7\n")).revisit.tolist() == [7] * 9
    by_area = tables.areas[["area"]].assign(years=range(9))[::-1]
    assert load(revisit=by_area).revisit.tolist() == list(range(9))
    assert "no years between visits for 01017" in refusal(revisit=by_area[1:])
    assert "0 if plots are new" in refusal(revisit=-5)


def test_ids_of_visits_leave_room_for_revisit(read):
    rows = inventory(5)
    assert read(plots=rows, revisit=5).revisit is None
    assert read(plots=rows, revisit=0).sample.plot is None
    panel = read(plots=rows.assign(plot=rows.index + 10**14), revisit=5)
    assert (panel.sample.plot, panel.revisit[0]) == (None, 5)


@pytest.mark.parametrize(("cycle", "words"), [(1, "1 year."), (5, "5 years"), (7, "7 years")])
def test_a_rotating_panel_without_ids_gets_a_warning(cycle, words, read, said):
    rows = inventory(cycle, plots=33)[["area", "year", "value"]]
    assert f"repeat after {words}" in said(read(direct=direct_table(plots=rows)))
    assert "rotating" not in said(read(plots=rows, revisit=cycle))
    fresh = inventory(cycle, plots=33, fresh=True)[["area", "year", "value"]]
    assert "rotating" not in said(read(plots=fresh))


@pytest.mark.parametrize(("state", "cycle"), [("OH", 7), ("OK", 5)])
def test_the_warning_on_real_locations(state, cycle, shared_data, read, said):
    population = pd.read_csv(shared_data / "real_populations" / f"{state}.csv").drop(columns="plot")

    def drawn(seed):
        rows = population.groupby("area").sample(frac=1, replace=True, random_state=seed)
        rows = rows.assign(panel=np.arange(len(rows))).melt(["area", "panel"], var_name="year")
        return rows[(rows["panel"] - rows["year"].astype(int)) % cycle == 0].drop(columns="panel")

    assert f"repeat after {cycle} years" in said(read(plots=drawn(0)))
    samples = [drawn(seed) for seed in range(3)]
    fresh = [samples[t // cycle].query(f"year == '{2008 + t}'") for t in range(14)]
    assert "rotating" not in said(read(plots=pd.concat(fresh)))


def test_a_second_row_for_a_visit_is_refused(read):
    rows = inventory(5)
    with pytest.raises(InputError, match="duplicate area / year / plot: 1 / 2001 / 1005"):
        read(plots=pd.concat([rows, rows[:1]]))
