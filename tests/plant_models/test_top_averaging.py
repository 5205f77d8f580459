import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from plant_models.top import Top, TopStart, averaged_motion, damping_time, numerically_averaged

TOP, START = Top(1, 1.5, 1), TopStart((0.3, 0, 30), 0.5)


def full_motion(top, start, times, torque):
    """The source's equations in (p, q, r) and γ, with ψ beside them: r, ‖ν‖, θ and ψ."""
    a, c, k = top.transverse_inertia, top.axial_inertia, top.gravity_torque

    def slope(time, state):
        p, q, r, x, y, z, _ = state
        m1, m2, m3 = torque(time, state[:3], state[3:6])
        rates = (k * y + m1 - (c - a) * q * r) / a, (m2 - k * x - (a - c) * p * r) / a, m3 / c
        return *rates, y * r - z * q, z * p - x * r, x * q - y * p, (p * x + q * y) / (1 - z * z)

    first = [*start.rate, *start.vertical, 0]
    p, q, r, x, y, z, psi = solve_ivp(
        slope, (0, times[-1]), first, "DOP853", times, rtol=1e-7, atol=1e-9
    ).y
    return r, np.hypot(p - k * x / (c * r), q - k * y / (c * r)), np.arccos(z), psi


def test_the_published_averages():
    slow = averaged_motion(TOP, START, [0, 50], transverse_drag=0.02, axial_drag=0.015)
    assert slow.nutation == pytest.approx([0.30019, 0.11043], abs=5e-6)
    assert slow.spin[1] == pytest.approx(18.19592, abs=5e-6)
    assert slow.precession[1] == pytest.approx(1.442, abs=5e-4)
    assert damping_time(TOP, START, 0.01) == pytest.approx(30.02, abs=5e-3)


def test_coefficients_may_change_with_time():
    times, nutation = np.array([40.0, 0, 10, 20]), math.hypot(0.3, math.sin(0.5) / 45)
    viscous = averaged_motion(
        TOP, START, times, transverse_drag=lambda t: 1e-3 * t, axial_drag=lambda t: 0.03 / (1 + t)
    )
    assert viscous.nutation == pytest.approx(nutation * np.exp(-5e-4 * times**2))
    assert viscous.spin == pytest.approx(30 * (1 + times) ** -0.02)
    damped = averaged_motion(
        TOP, START, times, damping_bound=lambda t: 1e-3 * t, spin_torque=math.cos
    )
    assert damped.nutation == pytest.approx(np.maximum(nutation - 5e-4 * times**2, 0))
    assert damped.spin == pytest.approx(30 + np.sin(times) / 1.5)
    assert damping_time(TOP, START, lambda t: 1e-3 * t) == pytest.approx(math.sqrt(nutation / 5e-4))
    assert damping_time(TOP, START, 0, transverse_drag=0.5) == math.inf


def test_averaging_ends_where_the_top_is_too_slow():
    slow = averaged_motion(TOP, START, [28, 29], spin_torque=-1.5)
    assert slow.spin[0] == pytest.approx(2)
    assert np.isnan([slow.spin[1], slow.nutation[1], slow.tilt[1], slow.precession[1]]).all()
    with pytest.raises(ValueError, match="too slow for averaging"):
        averaged_motion(TOP, TopStart((0.3, 0, 1), 0.5), [1])


@pytest.mark.parametrize(("axial", "resonance"), [(1.5, Fraction(3, 2)), (math.sqrt(2), None)])
def test_the_averager_finds_both_published_solutions(axial, resonance):
    top, times = Top(1, axial, 1), [10, 25, 40]

    def torque(time, rate, vertical):
        nutation = top.free_nutation(rate, vertical)
        bounded = -0.01 * nutation / math.hypot(*nutation)
        return *(bounded - 1e-3 * time * rate[:2]), 0.1 - 0.015 * rate[2]

    found = numerically_averaged(top, START, times, torque)
    given = {"axial_drag": 0.015, "damping_bound": 0.01, "spin_torque": 0.1}
    known = averaged_motion(top, START, times, transverse_drag=lambda t: 1e-3 * t, **given)
    assert found.resonance == resonance
    assert known.nutation[-1] == 0
    assert found.nutation == pytest.approx(known.nutation, abs=1e-5)
    assert found.spin == pytest.approx(known.spin, rel=1e-5)
    assert found.precession == pytest.approx(known.precession, rel=1e-4)
    assert found.tilt == pytest.approx(known.tilt, abs=5e-4)


@pytest.mark.parametrize(("axial", "spin_angle"), [(1.5, 0.0), (1.5, 2.0), (1.501, 0.0)])
def test_a_resonant_torque_needs_its_phases_averaged_as_one(axial, spin_angle):
    top, start, times = Top(1, axial, 1), TopStart((0.3, 0, 30), 0.5, spin_angle), [5.0, 10.0, 15.0]

    def torque(time, rate, vertical):
        """At C/A = 3/2, ν̄ γ̄ turns as ν does."""
        pumping = 0.05 * complex(rate[0], -rate[1]) * complex(vertical[0], -vertical[1])
        return pumping.real, pumping.imag, 0.0

    _, nutation, _, _ = full_motion(top, start, times, torque)
    assert numerically_averaged(top, start, times, torque).nutation == pytest.approx(
        nutation,
        abs=2.5e-3,  # averaging errs by about ν/r of the change
    )
    apart = numerically_averaged(top, start, times, torque, resonant=False)
    assert np.abs(apart.nutation - nutation).max() > 0.01


def test_a_torque_that_is_fixed_in_the_laboratory_tilts_the_top():
    top, start = Top(1, math.sqrt(2), -2), TopStart((0.03, 0, -30), 1.0, 0.3)

    def torque(time, rate, vertical):
        toppling = np.array([vertical[1], -vertical[0], 0])
        return 0.5 * vertical + 0.02 * time * toppling - np.append(rate[:2] ** 3, 0)

    spin, _, tilt, precession = full_motion(top, start, [15.0], torque)
    slow = numerically_averaged(top, start, [15.0], torque)
    assert abs(tilt[0] - start.tilt) > 0.1
    assert slow.tilt == pytest.approx(tilt, abs=3e-3)
    assert slow.precession == pytest.approx(precession, abs=5e-3)
    assert slow.spin == pytest.approx(spin, abs=0.02)


def test_the_averager_refuses_what_it_cannot_average():
    with pytest.raises(ValueError, match="three finite numbers"):
        numerically_averaged(TOP, START, [1], lambda *_: (0, math.nan, 0))
    with pytest.raises(ValueError, match="upright"):
        numerically_averaged(TOP, TopStart((0.3, 0, 30), 0), [1], lambda *_: (0, 0, 0))
    with pytest.raises(ValueError, match="negative"):
        numerically_averaged(TOP, START, [-1], lambda *_: (0, 0, 0))
