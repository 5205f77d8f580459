import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hil
from hil.errors import GyrosailWarning, InputError
from tests.support import fly, own_law

BALANCE, WOBBLE = "table-balance", "table-wobble"
HANGING = {"rotor.height_m": -0.2, "balancer.plane_m": -0.28}
SPIN = 4 * math.pi


def small_tilt_model(height, plane, damping, times):
    """Another derivation: complex tilt in laboratory axes, at constant speed."""
    arm_mass, hinge, friction, g = 0.05 * 0.15, 0.05 * 0.15**2, 0.007, 9.81
    axial = 0.3 + 3 * hinge
    transverse = 0.2 + 12 * height**2 + 0.15 * plane**2 + 1.5 * hinge
    stiffness = -g * (12 * height + 0.15 * plane)

    def slope(time, state):
        tilt, tilt_rate = state[0] + 1j * state[1], state[4] + 1j * state[5]
        arms, rates = np.exp(1j * np.append(state[2:4], SPIN * time)), np.append(state[6:], SPIN)
        force = arm_mass * arms @ (g + plane * rates**2)
        force -= (damping - 1j * axial * SPIN) * tilt_rate + stiffness * tilt
        swing = arm_mass * g * (tilt / arms[:2]).imag - friction * (rates[:2] - SPIN)
        coupling = plane * arm_mass * np.array([-arms[:2].imag, arms[:2].real])
        matrix = np.block([[transverse * np.eye(2), coupling], [coupling.T, hinge * np.eye(2)]])
        return [*state[4:], *np.linalg.solve(matrix, [force.real, force.imag, *swing])]

    start = [0, 0, math.pi / 2, -math.pi / 2, 0.3, 0, SPIN, SPIN]
    found = solve_ivp(slope, (0, times[-1]), start, "DOP853", times, rtol=1e-6, atol=1e-8).y
    return np.hypot(*found[:2]), (found[2:4] - SPIN * times).T


def test_the_table_spins_up_balances_and_spins_down():
    result = fly(BALANCE)
    phase, time, angles = result["phase"], result["time"], result["hinge_angle"]
    assert result.status == "pass"
    assert list(dict.fromkeys(phase)) == [0, 1, 2, 3, 4]
    assert time[-1] < 40
    assert np.degrees(angles[-1]) == pytest.approx([120, -120], abs=0.5)
    for ramp in 0, 3:
        assert np.ptp(angles[phase == ramp], axis=0) == pytest.approx([0, 0], abs=1e-12)
    assert np.abs(result["motor_torque"]).max() == pytest.approx(0.3034 * SPIN / 8, rel=0.05)
    assert result["rotor_angle"][-1] == pytest.approx(
        np.trapezoid(result["rotor_speed"], time), 1e-5
    )


def test_near_its_centre_of_mass_the_pivot_gathers_the_masses_on_the_heavy_side():
    with pytest.warns(GyrosailWarning, match=r"dynamic stiffness is \+16\.3"):
        result, figures = fly(WOBBLE), hil.analyze(hil.load_scenario(WOBBLE))
    assert np.degrees(result["hinge_angle"][-1]) == pytest.approx([0, 0], abs=0.5)
    assert result.metrics["final_wobble_deg"] == pytest.approx(1.75, abs=0.01)
    assert figures["gathered_wobble_deg"] == pytest.approx(1.77, abs=0.005)


def test_a_hanging_damped_table_balances_as_the_small_tilt_model_does():
    damped = HANGING | {"gimbal.damping_n_m_s": 0.5}
    result, figures = fly(WOBBLE, damped), hil.analyze(hil.load_scenario(WOBBLE, damped))
    assert figures["dynamic_stiffness_n_m"] == pytest.approx(-37.6, abs=0.05)
    assert result.metrics["tilt_settle_s"] == pytest.approx(13, abs=0.5)
    assert np.degrees(result["hinge_angle"][-1]) == pytest.approx([120, -120], abs=0.01)
    tilt, angles = small_tilt_model(-0.2, -0.28, 0.5, result["time"][:500])
    assert np.degrees(result["table_tilt"][:500] - tilt) == pytest.approx(0, abs=0.05)
    assert np.degrees(result["hinge_angle"][:500] - angles) == pytest.approx(0, abs=1)


def test_without_damping_it_whirls():
    with pytest.warns(GyrosailWarning, match="will whirl"):
        result = fly(WOBBLE, HANGING | {"cut_out.tilt_deg": 29})
    assert result.metrics["final_tilt_deg"] == pytest.approx(22, abs=0.5)


@pytest.mark.parametrize("name", [BALANCE, WOBBLE])
def test_the_whirl_trips_the_cut_out_and_the_rotor_is_braked_to_rest(name):
    with pytest.warns(GyrosailWarning, match="will whirl"):
        result = fly(name, HANGING | {"gimbal.damping_n_m_s": 0.002, "record_hz": 200})
    first = np.argmax(result["measured_tilt"] > math.radians(10))
    assert result.status == "fault"
    assert "cut-out" in result.fault
    assert result["rotor_speed_command"][first - 1] == pytest.approx(SPIN)
    assert np.all(result["rotor_speed_command"][first:] == 0)
    assert np.all(result["cage_command"][first:] == 1)
    assert result["time"][-1] - result["time"][first] == pytest.approx(0.3034 * SPIN / 2, abs=0.2)
    assert abs(result["rotor_speed"][-1]) < 0.01 * SPIN


@pytest.mark.slow
def test_the_cut_out_trips_a_law_that_ignores_it_at_once():
    law = own_law("""
        class Law:
            def step(self, signals):
                return {"rotor_speed_command": 12.0, "cage_command": 0.0}
    """)
    with pytest.warns(GyrosailWarning, match=r"swings the table by up to 0\.352°"):
        result = fly(BALANCE, law | {"cut_out.tilt_deg": 0.1, "record_hz": 200})
    assert "cut-out" in result.fault
    assert np.flatnonzero(result["cut_out"]).tolist() == [len(result["time"]) - 1]
    assert result["rotor_speed_command"][-2:].tolist() == [12, 0]


def test_under_the_critical_speed_the_masses_stay_caged():
    with pytest.warns(GyrosailWarning, match=r"keeps them caged.*over 74\.8"):
        result = fly(BALANCE, {"rotor.spin_rpm": 60})
    assert result.status == "fail"
    assert np.all(result["cage_command"] == 1)
    assert result["phase"][-1] == 4


def test_a_rotor_that_cannot_reach_its_speed_trips():
    with pytest.warns(GyrosailWarning, match="too little for the drag"):
        result = fly(BALANCE, {"rotor.drag_n_m_s": 0.3})
    assert "did not reach its speed" in result.fault


def test_a_top_heavy_table_falls_on_its_stop():
    with pytest.warns(GyrosailWarning) as heard:
        result = fly(BALANCE, {"rotor.height_m": 0.2, "cut_out.tilt_deg": 29})
    assert "topples at rest" in str(heard[-1].message)
    assert "hit its stop" in result.fault


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cut_out.tilt_deg": 40}, "could never act"),
        ({"initial.spin_rpm": 200}, "at most rotor.spin_rpm"),
        ({"rotor.inertia_kg_m2": [0.1, 0.1, 0.3]}, "triangle"),
        ({"initial.angles_deg": [1, 2, 3]}, "3 values"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        hil.load_scenario(BALANCE, changes)
