import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from controller.mission.signals import Step
from tests.support import REFERENCE_FILM, fly

QUICK = {"stowed.nutation_deg": 0.1, "tether.speed_m_s": 0.02, "time_outs.safe_s": 60}


@pytest.mark.slow
def test_the_mission_flies_every_mode_as_one_craft():
    result = fly("mission")
    assert result.status == "pass"
    modes = result["mission_mode"]
    assert np.all(np.diff(modes) >= 0)
    assert set(modes) >= set(Step) - {Step.SAFE, Step.UNFURL}  # that one is shorter than a sample
    assert result["hub_rate"][0, 0] == pytest.approx(-0.25, rel=0.005)
    assert result["rotor_momentum"][0] == 0

    # At the end the rotor holds the film's momentum and the starting one, now across the hub.
    started = 0.25 * (15_000 + 500 + REFERENCE_FILM.mass_kg * 5.3**2)
    assert result["total_momentum"][-1] == pytest.approx([-started, 0, 0], abs=0.05)
    hub_x = Rotation.from_quat(result["attitude"][-1], scalar_first=True).apply([1, 0, 0])
    assert hub_x == pytest.approx([0, 0, -1], abs=1e-3)
    leaning = result["rotor_momentum"][-1] * math.sin(result["gimbal_angle"][-1, 0])
    assert leaning == pytest.approx(started, rel=0.01)

    for before in np.flatnonzero(np.diff(result["phase"])):
        for name, jump in (("hub_rate", 0.01), ("rotor_momentum", 101)):
            assert result[name][before + 1] == pytest.approx(result[name][before], abs=jump)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "after_s", "resting"),
    [
        ("nutation", 100, {"cage_command": 1, "hinge_rate": 0, "phase": 0}),
        ("deploy", 800, {"reel_speed": 0, "drum_spin": 0.5, "hub_rate": 0, "phase": 1}),
        ("slew", 200, {"tilt_reference": 0, "mode": 0, "hub_rate": 0, "phase": 2}),
    ],
)
def test_a_time_out_leads_to_a_safe_mode_and_a_fault_that_names_it(mode, after_s, resting):
    result = fly("mission", QUICK | {f"time_outs.{mode}_s": after_s})
    assert f"'{mode}' timed out" in result.fault
    assert result["time"][-1] == pytest.approx(
        result.metrics[f"{mode}_start_s"] + after_s + 60, abs=0.1
    )
    assert result["mission_mode"][-1] == Step.SAFE
    for name, value in resting.items():
        assert result[name][-2] == pytest.approx(value, abs=1e-3), name
    assert result.metrics["min_tension_n"] > 0
    assert result.metrics["momentum_drift"] < 1e-6


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hub.inertia_kg_m2": [5e3, 1e4, 1e4]}, r"prolate \(9169.3 kg m² .* 12085 across\)"),
        ({"balancer.arm_m": 40}, "too much to be a part of this hub"),
        ({"sail.insert_radius_m": 60}, "must be smaller than sail.radius_m"),
        ({"tether.speed_m_s": 2}, "must go slack"),
    ],
)
def test_a_mission_that_cannot_be_flown_is_refused_with_its_figure(keys, words):
    with pytest.raises(hil.InputError, match=words):
        fly("mission", keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"balancer.mass_kg": 2}, "can cancel 8 kg m, but stowed.unbalance_kg_m is 10"),
        ({"stowed.spin_rad_s": 0.7}, r"takes 9\.24° of the gimbal.* stall"),
    ],
)
def test_a_mission_in_trouble_is_warned_of_with_its_figure(keys, words):
    with pytest.warns(hil.GyrosailWarning, match=words):
        hil.analyze(hil.load_scenario("mission", keys))
