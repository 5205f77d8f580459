import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from plant_models.algebra import IDENTITY
from plant_models.sail.dynamics import Craft, Motion, motion_rate, stored_momentum, turning_together
from tests.support import REFERENCE_FILM as FILM
from tests.support import no_commands, open_loop

HUB = np.array([15e3, 8e3, 11e3])
X = np.array([1.0, 0, 0])


def test_the_platform_follows_the_equations_written_in_rates():
    """An independent form, with ω̇ and the rotor's reaction, under an adaptive integrator."""
    rate, torque, start = np.radians([0.4, -0.3]), 15.0, np.radians([0.5, 1.0, -0.7])
    overrides = {"sail.modes": 1, "gimbal.lag_s": 0, "rate_hz": 500, "hub.inertia_kg_m2": HUB}
    ours = open_loop(
        lambda _: (rate, torque), 15, overrides | {"initial.rate_deg_s": np.degrees(start)}
    )

    mode, whole = FILM.modes(1)[0], FILM.axial_inertia_kg_m2
    c, rigid = mode.share * whole / 2, (1 - mode.share) * whole
    inertia = HUB + rigid / 2 * np.array([0, 1, 1])

    def slope(t, y):
        w, s, h, turn = y[:3], y[3:6], y[6:9], y[9:].reshape(3, 3)
        on = t > 0.002  # the first command acts from the second tick
        (by, bz), momentum = on * rate * (t - 0.002), whole / 2 + on * torque * (t - 0.002)
        g = np.array([np.cos(by) * np.cos(bz), np.sin(bz), -np.sin(by) * np.cos(bz)])
        g_rate = on * np.cross(rate @ [[0, 1, 0], [np.sin(by), 0, np.cos(by)]], g)
        spring = mode.k2_per_s2 * c * np.cross(s, X)
        carried = inertia * w + momentum * g - rigid / 2 * X
        w_rate = (-spring - momentum * g_rate - on * torque * g - np.cross(w, carried)) / inertia
        s_rate = np.cross(h, s) / c - np.cross(w, s)
        return np.hstack([w_rate, s_rate, spring - np.cross(w, h), np.cross(turn, w).ravel()])

    first = np.hstack([start, X, c * np.array([-1, *start[1:]]), np.eye(3).ravel()])
    end = solve_ivp(slope, (0, ours["time"][-1]), first, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    assert np.degrees(ours["tilt_size"][-1]) > 5
    assert ours["hub_rate"][-1] == pytest.approx(end[:3], abs=1e-8)
    assert ours["mode_tilt"][-1] == pytest.approx([-end[5], end[4]], abs=1e-8)
    attitude = Rotation.from_quat(ours["attitude"][-1], scalar_first=True).as_matrix()
    assert attitude.ravel() == pytest.approx(end[9:], abs=1e-8)


@settings(max_examples=12)
@given(
    st.lists(st.floats(-1, 1), min_size=3, max_size=3),
    st.floats(-1, 1),
    st.sampled_from([0.0, 0.02]),
    st.sampled_from([0.0, 20.0]),
)
def test_momentum_is_conserved_through_the_stops(rates, push, damping, offset):
    overrides = {"initial.rate_deg_s": rates, "gimbal.stop_deg": 2, "sail.damping_s": damping}
    run = open_loop(
        lambda t: (np.array([0.02, push * np.cos(t)]), 30 * push),
        12,
        overrides | {"sunlight.offset_m": [offset, 0]},
    )
    assert run["gimbal_angle"][-1, 0] == math.radians(2)
    own = run["total_momentum"] - run["sunlight_impulse"]
    assert np.abs(own - own[0]).max() < 1e-9 * run["rotor_momentum"][0]


def energy_change(voigt_s):
    """Of the energy that is constant while the gimbals are locked, over 4 s."""
    craft = Craft.carrying(FILM, HUB, 3, voigt_s)
    stored = np.ravel(stored_momentum(craft, np.zeros(2), craft.film_momentum).full())

    def unpacked(y):
        return Motion(y[:4], y[4:7], y[7:16].reshape(3, 3), y[16:].reshape(3, 3))

    def packed(motion):
        return np.hstack([np.array(part).ravel() for part in motion])

    def energy(motion):
        total = np.sum((motion.carrier_momentum - stored) ** 2 / craft.carrier_inertia) / 2
        for mode, s, h in zip(craft.modes, motion.mode_axes.T, motion.mode_momenta.T, strict=True):
            total += np.sum(np.cross(s, h) ** 2) / (2 * mode.inertia)
            total += mode.stiffness * mode.inertia * (1 - s[0])
        return total

    def slope(_, y):
        return packed(motion_rate(craft, Motion(*map(ca.DM, unpacked(y))), stored, ca.DM.zeros(3)))

    start = turning_together(craft, IDENTITY, np.radians([0, 3, -2]))
    end = solve_ivp(slope, (0, 4), packed(start), "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
    return energy(unpacked(end)) / energy(start) - 1


def test_energy_is_conserved_unless_the_film_is_damped():
    assert abs(energy_change(0.0)) < 1e-7
    assert energy_change(0.05) < -0.01


def test_a_gimbal_lags_keeps_its_rate_limit_and_leaves_its_stop_at_once():
    limit, lag, stop = math.radians(0.5), 0.02, math.radians(9)
    run = open_loop(lambda t: (np.array([1.0 if t < 25 else -1.0, limit / 2]), -1e3), 26)
    t = run["time"][1:1000] - 0.01
    ramp = limit * (t - lag * (1 - np.exp(-t / lag)))
    assert run["gimbal_angle"][1:1000] == pytest.approx(np.outer(ramp, [1, 0.5]), abs=1e-12)
    assert np.abs(run["gimbal_rate"]).max() <= limit
    assert run["gimbal_angle"][:, 0].max() == run["gimbal_angle"][2501, 0] == stop
    assert run["gimbal_angle"][2502:2600, 0] == pytest.approx(stop - ramp[1:99], abs=1e-12)
    assert run["rotor_momentum"][-1] - run["rotor_momentum"][0] == pytest.approx(-20 * 25.98)


@pytest.mark.parametrize("sun_deg", [0, 60, 180])
def test_sunlight_adds_the_momentum_of_a_flat_mirror(sun_deg):
    sun = math.radians(sun_deg)
    overrides = {
        "sunlight.offset_m": [0.5, 0],
        "sunlight.direction": [math.cos(sun), math.sin(sun), 0],
    }
    run = open_loop(no_commands, 10, overrides)
    force = 9.08e-6 * math.pi * (50**2 - 5**2) * math.cos(sun) * abs(math.cos(sun))
    assert run["total_momentum"][-1] == pytest.approx([0, 0, 0.5 * force * 9.99], abs=1e-5)
