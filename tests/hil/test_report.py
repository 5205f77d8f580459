import math
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

import hil
from hil.report.envelope import MAX_POINTS, envelope
from hil.systems.sail.film_picture import deflection
from tests.support import REFERENCE_FILM, fly

HOSTILE = "</script><script>document.title='owned'</script><img src=x onerror=alert(1)> {{ 7*7 }}"
PLOTS = "Bokeh.documents[0].roots().filter(root => root.x_range)"


def test_the_report_in_a_browser(browser):
    hil.run(hil.load_scenario("sail-slew", {"description": HOSTILE}), "out")
    browser.get(Path("out/report.html").absolute().as_uri())
    idle = "return window.Bokeh?.documents[0]?.is_idle"
    WebDriverWait(browser, 60).until(lambda _: browser.execute_script(idle))

    assert browser.title == "sail-slew: pass"
    assert browser.find_element("id", "description").text == HOSTILE
    assert [x for x in browser.get_log("browser") if x["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    parts = [browser.find_element("css selector", x) for x in ("#verdicts", "#plots", ".picture")]
    assert parts[0].location["y"] < parts[1].location["y"] < parts[2].location["y"]
    assert "PASS settle_time_s" in parts[0].text
    assert parts[2].size["height"] > 300

    first = f"{PLOTS}[0]"
    assert browser.execute_script(f"return {first}.left[0].axis_label") == "deg"
    legend = f"{first}.above[0].items.map(item => item.label.value)"
    assert browser.execute_script(f"return {legend}")[1:] == ["limit: 3.5", "from 3000 s on: 0.1"]

    plot = browser.find_element("css selector", "#plots .columns > div")
    ActionChains(browser).click_and_hold(plot).move_by_offset(80, 40).release().perform()
    spans = f"return {PLOTS}.map(plot => plot.x_range.end - plot.x_range.start)"
    WebDriverWait(browser, 10).until(lambda _: max(browser.execute_script(spans)) < 1000)
    assert len(browser.execute_script(spans)) == 10


def test_thinning_keeps_every_spike_and_the_order_of_time():
    rows = np.column_stack([np.arange(100_003.0), np.zeros(100_003)])
    rows[[17, 50_000, 100_002], 1] = 5, -3, 2
    thin = envelope(np.array_split(rows, 37), len(rows), 2)
    assert len(thin) <= MAX_POINTS + 2
    assert thin[thin[:, 1] != 0, 1].tolist() == [5, -3, 2]
    assert np.all(np.diff(thin[:, 0]) >= 0)


def test_in_a_steady_slew_the_drawn_film_has_the_still_shape():
    run = fly("sail-slew", {"duration_s": 1500})
    radii, rate = np.array([10.0, 25.0, 50.0]), run["hub_rate"][-200:, 1].mean()
    drawn = deflection(REFERENCE_FILM, run["mode_tilt"][-1].reshape(-1, 2), radii, 0 * radii)
    assert rate == pytest.approx(math.radians(0.034), rel=0.02)
    assert drawn == pytest.approx(REFERENCE_FILM.still_shape(radii, rate), rel=0.01)
