import re

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from stfh.files import read_csv
from stfh.inputs.study import Study
from stfh.report import write_report

from ..figures.scenarios import AREAS, HOSTILE, PREDICTOR, SCRIPT, awkward, bare, unmapped

ROUNDING = 0.00501


@pytest.fixture
def open_report(browser, results_of, tmp_path):
    def open_(scenario):
        results, path = results_of(scenario), tmp_path / "report.html"
        study = Study.load(results.folder / "inputs")
        write_report(path, study=study, fits=results.fits(), settings=results.settings)
        browser.get(path.as_uri())
        wait(browser, lambda: browser.execute_script("return document.body.dataset.ready"))
        return results

    return open_


def wait(browser, condition):
    WebDriverWait(browser, 30, poll_frequency=0.05).until(lambda _: condition())


def text(browser, selector):
    return browser.find_element("css selector", selector).text


def search(browser, words):
    box = browser.find_element("id", "search")
    box.clear()
    box.send_keys(words, Keys.ENTER)


def numbers(words):
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", words)]


def assert_shows(browser, status_file, area):
    """The area's table and chart hold the numbers of status.csv."""
    assert text(browser, "#area-name") == area
    status = read_csv(status_file)
    expected = status[status["area"] == area].sort_values("year")
    columns = [
        "year",
        "n",
        "direct_mean",
        "direct_lower",
        "direct_upper",
        "q50",
        "q025",
        "q975",
        "sd",
    ]
    rows = browser.find_elements("css selector", "#area-table tbody tr")
    for row, (_, cell) in zip(rows, expected[columns].astype(float).iterrows(), strict=True):
        wanted = cell.dropna().tolist()
        assert numbers(row.text)[: len(wanted)] == pytest.approx(wanted, abs=ROUNDING)
    line = browser.execute_script("return document.getElementById('area-series').data.at(-1).y")
    assert line == pytest.approx(expected["q50"].tolist(), abs=ROUNDING)


@pytest.mark.parametrize("scenario", [awkward, bare, unmapped])
def test_searching_shows_the_numbers_of_status_csv(scenario, browser, open_report):
    results = open_report(scenario)
    for area in [*HOSTILE, SCRIPT]:
        search(browser, area)
        assert_shows(browser, results.folder / results.featured / "status.csv", area)
    page = text(browser, "body")
    assert ("Simulated data" in page) == (scenario is bare)
    assert "Convergence: failed" in text(browser, "#findings")
    assert not re.search(r"\b(nan|NaN|None|undefined|null)\b", page)


def test_clicking_the_map_and_changing_the_model(browser, open_report):
    results = open_report(awkward)
    # The sixteen areas are a grid, filled northwards from the south-west corner.
    shapes = browser.find_elements("css selector", "#map path.choroplethlocation")
    north_east = max(shapes, key=lambda shape: shape.rect["x"] - shape.rect["y"])
    browser.execute_script("document.getElementById('areas').scrollIntoView()")
    ActionChains(browser).move_to_element(north_east).pause(0.3).click().perform()
    wait(browser, lambda: text(browser, "#area-name") == AREAS[-1])
    assert_shows(browser, results.folder / "full" / "status.csv", AREAS[-1])
    Select(browser.find_element("id", "model")).select_by_value("calibrated")
    assert_shows(browser, results.folder / "calibrated" / "status.csv", AREAS[-1])
    assert "Calibrated model, for 16 areas" in text(browser, "#findings")


def test_each_map_layer_holds_its_table(browser, open_report):
    results = open_report(awkward)
    browser.find_element("id", "year").send_keys(Keys.HOME)
    first_year = results.table("status").query("year == 2010").set_index("area")
    layers = {"status": first_year["q50"], "uncertainty": first_year["sd"]}
    layers |= {name: results.table(name).set_index("area")["q50"] for name in ("trend", "change")}
    for layer, expected in layers.items():
        Select(browser.find_element("id", "layer")).select_by_value(layer)
        shown = browser.execute_script("return document.getElementById('map').data[0].z")
        assert shown == pytest.approx(expected[results.panel.areas].tolist(), abs=ROUNDING)
    grey = browser.execute_script("return document.getElementById('map').data[1].z")
    assert len(grey) == (~results.table("change")["excludes_zero"]).sum()


def test_names_stay_text(browser, open_report):
    open_report(awkward)
    search(browser, "dona ana")
    assert text(browser, "#area-name") == "Doña Ana"
    assert browser.find_elements("css selector", "main b, main i, main img") == []
    assert all(name in text(browser, "#regions") for name in HOSTILE)
    assert text(browser, "#area-predictors .gtitle") == PREDICTOR
    assert text(browser, "#area-series .ytitle") == "Volume <b>$_$</b> (m³/ha)"


def test_findings_and_input_match_the_tables(browser, open_report):
    results = open_report(awkward)
    regions = results.table("regions")
    total = regions.query("kind == 'whole' and scale == 'total' and year == 2016")["q50"].item()
    shown = re.search(r"Total in 2016\s+([\d,.]+) million m³", text(browser, "#findings"))[1]
    assert float(shown.replace(",", "")) == pytest.approx(total / 1e6, abs=0.51)
    trend = results.table("trend")
    counts = f"down in {(trend['q975'] < 0).sum()} and clearly up in {(trend['q025'] > 0).sum()}."
    assert counts in text(browser, "#findings")
    assert "One plot 1 " in text(browser, "#input")
    traces = browser.find_elements("css selector", "#trace-plots .js-plotly-plot")
    assert len(traces) == len(results.table("parameters"))


def test_charts_keep_their_room_when_the_window_narrows(browser, open_report):
    open_report(awkward)
    size = browser.get_window_size()
    try:
        browser.set_window_size(520, size["height"])
        drawing = browser.find_element("css selector", "#map .main-svg")
        wait(browser, lambda: drawing.rect["width"] < 520)
        charts = browser.find_elements("class name", "js-plotly-plot")
        assert min(chart.rect["height"] for chart in charts) > 100
    finally:
        browser.set_window_size(**size)
