from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hil
from controller.top.damping import DampingLaw
from hil.scenario.resolved import assembled
from tests.support import every_tick, fly


def test_the_full_viscous_motion_is_the_tabled_one():
    metrics = fly("top-viscous", {"duration_s": 50.005}).metrics  # whose last tick is at 50 s
    assert metrics["final_spin_rad_s"] == pytest.approx(18.19592, abs=5e-6)
    assert metrics["final_nutation_rad_s"] == pytest.approx(0.11030, abs=2e-5)
    assert metrics["precession_rad"] == pytest.approx(1.463, abs=5e-4)


def test_the_law_damps_in_the_least_time_while_it_changes_the_spin():
    result = hil.run(hil.load_scenario("top-damping"), "run")
    assert result.status == "pass"
    assert result.metrics["damping_time_s"] == pytest.approx(30.0, abs=0.05)
    assert result.metrics["final_spin_rad_s"] == pytest.approx(30 + 2.75 / 1.5, abs=1e-3)
    assert np.hypot(*result["torque"].T[:2]).max() <= 0.01 * (1 + 1e-12)
    steady = result["time"] > 31
    assert np.ptp(result["axis_tilt"][steady]) < 1e-5
    rate = np.polyfit(result["time"][steady], result["precession"][steady], 1)[0]
    assert rate == pytest.approx(1 / (1.5 * 31.833), rel=1e-3)
    assert "Averaged and full motion" in Path("run/report.html").read_text()


def test_only_the_linear_zone_keeps_the_law_from_chattering():
    loop = assembled(hil.load_scenario("top-damping"))
    bare = (replace(x, zone_gain=1e9) if isinstance(x, DampingLaw) else x for x in loop.controller)
    thin, none = (
        every_tick(x, 8000, 5_000_000)["chatter"][7000:]
        for x in (loop, replace(loop, controller=tuple(bare)))
    )
    assert thin.mean() < 0.1
    assert none.mean() > 0.8


@pytest.mark.parametrize(
    "overrides",
    [
        {"drag.transverse_n_m_s": [[0, 0], [20, 0.1]], "drag.axial_n_m_s": [[5, 0.03], [30, 0]]},
        {"damping.bound_n_m": [[0, 0.005], [20, 0.03]]},
        {"initial.rate_rad_s": [0.1, -0.4, -70], "initial.spin_angle_rad": 1},
        {"top.axial_inertia_kg_m2": 0.4, "top.gravity_torque_n_m": -2, "initial.tilt_rad": 2},
        {"tracker.rate_hz": 7},
    ],
)
def test_the_averaged_damping_time_holds_for_other_tops(overrides):
    scenario = hil.load_scenario("top-damping", overrides)
    result, expected = hil.run(scenario), hil.analyze(scenario)["averaged_damping_time_s"]
    assert result.status == "pass"
    assert result.metrics["damping_time_s"] == pytest.approx(expected, rel=0.01)


def test_a_sensor_that_drops_out_only_pauses_the_damping():
    fault = {"target": "gyro_rate", "kind": "dropout", "start_s": 5, "duration_s": 0.4}
    result = fly("top-damping", {"faults.gap": fault})
    assert result.metrics["damping_time_s"] == pytest.approx(30.4, abs=0.05)


def test_the_same_law_damps_the_caged_table():
    scenario = hil.load_scenario("top-table", {"table.damping_n_m_s": 0})
    figures, result = hil.analyze(scenario), hil.run(scenario)
    # The rotor, and three masses of 0.05 kg at a radius of 0.15 m and a height of 0.08 m.
    transverse = 0.2 + 12 * 0.005**2 + 0.15 * (0.15**2 / 2 + 0.08**2)
    assert figures["gravity_torque_n_m"] == pytest.approx(9.81 * (0.15 * 0.08 - 12 * 0.005))
    assert result.status == "pass"
    assert result.metrics["damping_time_s"] == pytest.approx(0.3 * transverse / 0.005, rel=0.01)
    undamped = fly("top-table", {"table.damping_n_m_s": 0, "damping.bound_n_m": 0})
    assert undamped.metrics["final_nutation_rad_s"] == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"initial.rate_rad_s": [0.3, 0, 1]}, "too slow for averaging.*over 4.08 rad/s"),
        ({"initial.rate_rad_s": [0.3, 0, 0], "top.gravity_torque_n_m": 0}, "too slow"),
        ({"top.axial_inertia_kg_m2": 2.5}, "triangle inequality"),
        ({"drag.axial_n_m_s": -1}, "drag.axial_n_m_s is -1.*from 0"),
        ({"drag.axial_n_m_s": [1, 2]}, r"pairs as \[\[time_s, value\]"),
        ({"damping.bound_n_m": [[2, 1], [2, 0]]}, "later than the one before"),
        ({"torquers.limit_n_m": 0.05}, "together take 0.1005"),
        ({"table.height_m": -0.1}, 'no effect while top.model is "ideal"'),
    ],
)
def test_bad_keys_are_refused(overrides, message):
    with pytest.raises(hil.InputError, match=message):
        hil.load_scenario("top-damping", overrides)


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("top-damping", {"initial.rate_rad_s": [0.1, 0, 3]}, "too slow for averaging"),
        ("top-viscous", {"duration_s": 300}, "from about 199 s on, the top is too slow"),
        ("top-damping", {"initial.rate_rad_s": [8, 0, 30], "duration_s": 9}, "too much nutation"),
        ("top-damping", {"damping.bound_n_m": 2}, "linear zone"),
        ("top-table", {"table.angles_deg": [90, -90]}, "shakes the table with 0.168 N m"),
    ],
)
def test_doubtful_keys_get_a_warning(name, overrides, message):
    with pytest.warns(hil.GyrosailWarning, match=message):
        hil.analyze(hil.load_scenario(name, overrides))
