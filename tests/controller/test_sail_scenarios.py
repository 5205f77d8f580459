"""The limits are written out here, so that a scenario file cannot loosen them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import hil
from tests.support import fly

K2 = 0.0099753
ERRORS = [(0.8, 1), (1.2, 1), (1, 0.9), (1, 1.1), (0.8, 0.9), (0.8, 1.1), (1.2, 0.9), (1.2, 1.1)]


def assert_within_limits(result, tilt_deg):
    assert result.status == "pass"
    assert result.metrics["peak_tilt_deg"] <= tilt_deg
    assert result.metrics["peak_gimbal_deg"] < 8.5
    assert result.metrics["peak_gimbal_rate_deg_s"] <= 0.5
    assert result.metrics["momentum_drift"] < 1e-9


def size_deg(vectors):
    return np.degrees(np.linalg.norm(vectors, axis=-1))


def error_deg(attitudes, rotation_deg):
    target = Rotation.from_rotvec(rotation_deg, degrees=True)
    return np.degrees((target.inv() * Rotation.from_quat(attitudes, scalar_first=True)).magnitude())


@pytest.mark.parametrize("seed", range(3))
def test_detumble(seed):
    result = fly("sail-detumble", {"seed": seed, "record_hz": 100})
    assert_within_limits(result, 5)
    assert np.degrees(result["hub_rate"][0]) == pytest.approx([0, 0.1, 0.1])
    late = result["time"] >= 300
    assert size_deg(result["hub_rate"][late]).max() < 0.01
    assert size_deg(result["tilt"][late]).max() < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_slew(seed):
    result = fly("sail-slew", {"seed": seed})
    assert_within_limits(result, 3.5)
    assert 2578 < result.metrics["settle_time_s"] <= 3000
    late = result["time"] >= 3000
    assert error_deg(result["attitude"][late], [0, 90, 0]).max() < 0.05
    assert size_deg(result["tilt"][late]).max() < 0.1
    modes = result["mode"]
    assert [modes[0], *modes[1:][np.diff(modes) != 0]] == [0, 1, 2]


@pytest.mark.parametrize(("stiffness", "inertia"), ERRORS)
def test_a_wrong_model(stiffness, inertia):
    error = {"plant_error.stiffness": stiffness, "plant_error.hub_inertia": inertia}
    detumble, slew = fly("sail-detumble", error), fly("sail-slew", error)
    assert_within_limits(detumble, 5)
    assert detumble.metrics["settle_time_s"] <= 600
    assert detumble["inertia_estimate"][-1] == pytest.approx(inertia, abs=0.02)
    assert_within_limits(slew, 3.5)
    assert slew.metrics["settle_time_s"] <= 1.25 * 2578 / stiffness
    assert slew["k2_estimate"][-1] == pytest.approx(stiffness * K2, rel=0.005)


def test_the_observers_find_tilt_rate_and_bias():
    bias = [3.0, -5.0, 2.0]
    result = fly("sail-detumble", {"gyro.bias_deg_h": bias, "record_hz": 100})
    busy = (result["time"] > 60) & (result["time"] < 100)
    tilt_rate = np.gradient(result["tilt"], 0.01, axis=0)
    for name, truth in (("tilt", result["tilt"][busy]), ("tilt_rate", tilt_rate[busy])):
        error = result[f"{name}_estimate"][busy] - truth
        assert size_deg(error).max() < 0.15 * size_deg(truth).max()
    assert size_deg(result["tilt_estimate"] - result["tilt"])[-10_000:].max() < 0.003
    assert np.degrees(result["bias_estimate"][-1]) * 3600 == pytest.approx(bias, abs=0.05)


def test_noise_alone_teaches_the_observer_nothing():
    result = fly("sail-slew", {"slew.angle_deg": 0, "duration_s": 20_000, "record_hz": 0.01})
    for name in ("k2_estimate", "inertia_estimate"):
        assert result[name][-1] == pytest.approx(result[name][3], rel=0.01)


@settings(max_examples=8)
@given(st.floats(-200, 200), st.floats(-180, 180), st.floats(1, 7))
@pytest.mark.slow
def test_any_slew_about_any_transverse_axis(angle, azimuth, max_tilt):
    slew = {"slew.angle_deg": angle, "slew.axis_deg": azimuth, "slew.max_tilt_deg": max_tilt}
    result = fly("sail-slew", slew | {"record_hz": 0.1})
    assert_within_limits(result, max_tilt)
    axis = np.array([0, math.cos(math.radians(azimuth)), math.sin(math.radians(azimuth))])
    assert error_deg(result["attitude"][-1], angle * axis) < 0.05


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "craft",
    [
        {"sail.radius_m": 25},
        {"sail.radius_m": 30, "sail.insert_radius_m": 3},
        {"sail.radius_m": 70, "sail.insert_radius_m": 8},
        {"sail.insert_radius_m": 15},
        {"sail.spin_rad_s": 0.25},
        {"sail.spin_rad_s": 1.5},
        {"sail.thickness_m": 5e-6, "sail.poisson": 0.3, "sail.density_kg_m3": 1100},
        {"sail.damping_s": 0.05},
        {"sail.modes": 8},
        {"hub.inertia_kg_m2": [9000, 5000, 12000]},
        {"rate_hz": 25},
        {"gimbal.lag_s": 0.2},
        {"gyro.random_walk_deg_sqrt_h": 0, "star_tracker.noise_arcsec": 0},
        {"sunlight.offset_m": [3, 1]},
    ],
    ids=str,
)
@pytest.mark.slow
def test_another_craft_needs_no_tuning(craft):
    assert_within_limits(fly("sail-detumble", craft), 5)
    assert_within_limits(fly("sail-slew", craft), 3.5)


def test_long_saturation_winds_nothing_up():
    result = fly("sail-slew", {"initial.rate_deg_s": [1, 1, 1]})
    assert_within_limits(result, 3.5)
    assert result.metrics["rate_limit_time_s"] > 100
    assert np.abs(result["rotor_torque"]).max() == 20


def test_the_law_stays_off_the_stops_when_the_tilt_limit_would_allow_them():
    with pytest.warns(hil.GyrosailWarning, match="gimbal.stop_deg leaves room for 7.92"):
        result = fly("sail-slew", {"slew.max_tilt_deg": 15})
    assert_within_limits(result, 8.5)
    assert result.metrics["peak_gimbal_deg"] > 7


def test_a_rotor_too_weak_for_its_hub_is_named_and_still_stays_off_the_stops():
    with pytest.warns(hil.GyrosailWarning, match="too little to steer this hub"):
        result = fly("sail-slew", {"sail.radius_m": 12})
    assert 8 < result.metrics["peak_gimbal_deg"] < 8.5


def test_the_rotor_takes_up_the_hubs_roll():
    result = fly("sail-detumble", {"initial.rate_deg_s": [0.5, 0, 0]})
    assert_within_limits(result, 5)
    gained = result["rotor_momentum"][-1] - result["rotor_momentum"][0]
    assert gained == pytest.approx(15_000 * math.radians(0.5), rel=1e-3)


@pytest.mark.slow
def test_hold_against_sunlight():
    result = fly("sail-hold")
    assert_within_limits(result, 3.5)
    assert error_deg(result["attitude"][result["time"] > 350], [0, 0, 0]).max() < 0.05
    stored = result["rotor_momentum"][-1] * math.sin(result["gimbal_angle"][-1, 0])
    assert stored == pytest.approx(-result["sunlight_impulse"][-1, 2], rel=0.05)


def test_the_published_law_misses_its_claim_and_reaches_the_stop():
    with pytest.warns(hil.GyrosailWarning, match="unstable: a motion at 1.015 rad/s"):
        result = fly("sail-published")
    assert result.status == "fail"
    assert result.metrics["peak_tilt_deg"] > 6
    assert result.metrics["peak_gimbal_deg"] == 9
    assert result.metrics["momentum_drift"] < 1e-9
