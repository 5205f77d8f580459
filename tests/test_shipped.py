"""Every shipped scenario, through the installed command, in every mode."""

import json
import math
import tomllib
from itertools import cycle

import numpy as np
import pytest

import hil
from hil.scenario.loading import shipped_scenarios
from hil.systems import SYSTEMS
from tests.support import assert_same_bits, fly, gyrosail, summary_of

pytestmark = pytest.mark.slow

MEANT_TO_MISS = {"sail-published"}
TICKS = 100
CABLES, FASTEST_HZ = ("serial", "can"), 500  # the basin's 1 kHz would not fit
PATIENT = {"link.timeout_s": 60, "link.connect_s": 60, "safety.watchdog_s": 60}
WAYS = "zmq+ipc", "serial", "can", "realtime"
# Each system flies in each way, and its scenarios take turns.
SYSTEM_OF = {
    x: tomllib.loads(path.read_text())["system"] for x, path in shipped_scenarios().items()
}
CASES = [
    case
    for system in SYSTEMS
    for case in zip(cycle(name for name in SYSTEM_OF if SYSTEM_OF[name] == system), WAYS)
]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_it_meets_its_requirements_and_has_a_report_and_figures(name, browser, tmp_path):
    done = gyrosail("run", name, "--out=run", timeout=600)
    assert done.returncode == (name in MEANT_TO_MISS), done.stdout + done.stderr
    assert summary_of("run")["requirements"]
    browser.get((tmp_path / "run/report.html").as_uri())
    assert len(browser.find_elements("css selector", "#plots [data-root-id]")) >= 2
    assert [x for x in browser.get_log("browser") if x["level"] == "SEVERE"] == []
    assert len(json.loads(gyrosail("analyze", name, "--json").stdout)) >= 4


@pytest.mark.parametrize(("name", "way"), CASES)
def test_it_flies_over_a_link_and_in_real_time_as_in_simulation(name, way):
    rate = min(hil.load_scenario(name)["rate_hz"], FASTEST_HZ if way in CABLES else math.inf)
    keys = PATIENT | {"rate_hz": rate, "record_hz": rate, "duration_s": TICKS / rate}
    flags = [f"--set={key}={value}" for key, value in keys.items()] + ["--out=run", "--no-report"]
    if way == "realtime":
        pace = f"--set=realtime.speed={max(50 / rate, 0.05)}"
        done = gyrosail("run", name, "--realtime", pace, *flags)
    else:
        done = gyrosail("demo", name, "--link", way, *flags)
    assert done.returncode in (0, 1), done.stdout + done.stderr

    simulated, flown = fly(name, keys).signals, hil.read_recording("run")
    assert summary_of("run")["steps"] == TICKS
    assert summary_of("run")["metrics_from"] == "truth"
    if way == "can":  # in single precision
        for signal in (x for x in simulated if x.endswith("_command")):
            scale = np.abs(simulated[signal]).max()
            assert flown[signal][:TICKS] == pytest.approx(simulated[signal], abs=0.01 * scale)
    elif way != "realtime" or not flown["tick_kind"][:TICKS].any():  # a missed tick changes it
        assert_same_bits(simulated, flown)
