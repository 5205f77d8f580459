import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from tests.support import fly, gyrosail

HALF_TURN = {"slew.start_quaternion": [0.5] * 4, "slew.target_quaternion": [-0.7, 0.7, 0.1, -0.1]}


@pytest.mark.parametrize("errors", list(itertools.product([0.95, 1.05], repeat=3)))
def test_the_plan_is_tracked_with_each_error_in_inertia(errors):
    result = fly("rigid-slew", {"plant_error.inertia": errors})
    assert result.metrics["peak_tracking_error_deg"] < 0.01
    assert result.metrics["peak_effort"] <= 1.2 + 1e-12
    arrived = Rotation.from_quat(result["attitude"][result["time"] >= 300], scalar_first=True)
    target = Rotation.from_quat([0.683013, 0.591505, 0.341506, 0.258819])
    assert np.degrees((target.inv() * arrived).magnitude()).max() < 0.01


@pytest.mark.parametrize(
    "overrides",
    [
        HALF_TURN,
        {"slew.time_s": 152.44},
        {"slew.torque_weight_s2": 1e5},
        {"slew.target_quaternion": [1, 0, 0, 0]},
        {"body.inertia_kg_m2": [0.04, 0.03, 0.02], "slew.time_s": 30},
    ],
)
def test_other_slews_need_no_tuning(overrides):
    assert fly("rigid-slew", overrides).status == "pass"


def test_the_flown_cost_is_the_planned_one():
    exact = {"plant_error.inertia": [1, 1, 1], "gyro.random_walk_deg_sqrt_h": 0}
    scenario = hil.load_scenario("rigid-slew", exact)
    result, figures = hil.run(scenario, "run"), hil.analyze(scenario)
    assert result.metrics["cost"] == pytest.approx(figures["cost"], rel=1e-4)
    assert figures["stable"]
    assert "at least 14.1 % less" in Path("run/report.html").read_text()


def test_the_eigenaxis_cost_is_that_of_a_sphere_with_that_axiss_inertia():
    figures = hil.analyze(hil.load_scenario("rigid-slew"))
    axis = np.array([0.683013, 0.591505, 0.341506]) / math.sin(math.radians(75))
    sphere = {"body.inertia_kg_m2": [axis**2 @ [4710, 17160, 18125]] * 3}
    same = hil.analyze(hil.load_scenario("rigid-slew", sphere))
    assert same["cost"] == pytest.approx(figures["eigenaxis_cost"], rel=1e-5)
    assert same["saving_percent"] == pytest.approx(0, abs=1e-6)


def test_too_short_a_time_is_analysed_but_not_run():
    short = "rigid-slew", "--set", "slew.time_s=100"
    analysed, refused = gyrosail("analyze", *short, "--json"), gyrosail("run", *short, "--out=run")
    figures = json.loads(analysed.stdout)
    assert analysed.returncode == 0
    assert figures["path_integral"] == pytest.approx(28907.5, rel=1.2e-4)
    assert figures["min_time_s"] == pytest.approx(152.44, abs=0.01)
    assert refused.returncode == 2
    assert "shortest possible time for this slew is 152.44 s" in refused.stderr
    assert not Path("run").exists()


@pytest.mark.parametrize("key", ["slew.start_quaternion", "slew.target_quaternion"])
def test_a_quaternion_must_be_near_unit_length(key):
    with pytest.raises(hil.InputError, match=f"{key} has length 1.414.*0.707107"):
        hil.load_scenario("rigid-slew", {key: [1, 1, 0, 0]})
    assert fly("rigid-slew", {key: [0.707, 0.707, 0, 0]}).status == "pass"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plant_error.inertia": [1.3, 1.3, 1.3]}, "needs 1.3 u₀"),
        ({"rate_hz": 1}, "too slow for the feedback"),
        ({"gyro.random_walk_deg_sqrt_h": 0.1}, "gyro's noise"),
        ({"tracker.noise_arcsec": 300}, "tracker.noise_arcsec is more"),
    ],
)
def test_what_will_spoil_the_tracking_gets_a_warning(overrides, message):
    with pytest.warns(hil.GyrosailWarning, match=message):
        assert fly("rigid-slew", overrides).status == "fail"


def test_inertias_that_no_body_has_get_a_warning():
    with pytest.warns(hil.GyrosailWarning, match="triangle inequality"):
        assert fly("rigid-slew", {"body.inertia_kg_m2": [1e3, 2e3, 4e3]}).status == "pass"
