import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from plant_models.algebra import IDENTITY, rotate
from plant_models.balancer import Balancer, Craft, PointMass, large_nutation
from plant_models.balancer.dynamics import (
    Hinges,
    Motion,
    momentum,
    motion_rate,
    nutation_angle,
    turning_rigidly,
)

# Nothing about it is symmetric: three inertias, two planes, offset hinges and two fixed masses.
AWKWARD = Craft(
    5.0,
    np.array([1.0, 1.3, 1.9]),
    Balancer(0.3, 0.4, 0.02, planes=(0.2, -0.35), per_plane=3, hinge_offset=0.07),
    (PointMass(0.4, np.array([0.3, -0.1, 0.15])), PointMass(0.2, np.array([-0.1, 0.25, -0.3]))),
)


def flat(*parts):
    return ca.vertcat(*parts).full().ravel()


def random_motion(seed):
    random = np.random.default_rng(seed)
    return Motion(IDENTITY, *(random.normal(size=size) * 2 for size in (3, 6, 6)))


def kinetic_energy(craft, rate, angles, angle_rates):
    """Summed over the bodies, in the frame of their common centre of mass."""
    arm, masses = craft.balancer.arm, [craft.mass, *(x.mass for x in craft.fixed_masses)]
    velocities = [ca.DM.zeros(3), *(ca.cross(rate, x.position) for x in craft.fixed_masses)]
    for j, hinge in enumerate(craft.balancer.hinges):
        reach = arm * ca.vertcat(ca.cos(angles[j]), ca.sin(angles[j]), 0)
        swing = ca.cross(ca.vertcat(0, 0, angle_rates[j]), reach)
        velocities.append(ca.cross(rate, np.array(hinge) + reach) + swing)
        masses.append(craft.balancer.mass)
    drift = sum(m * v for m, v in zip(masses, velocities, strict=True)) / sum(masses)
    moving = sum(m * ca.sumsqr(v - drift) for m, v in zip(masses, velocities, strict=True))
    return (moving + ca.dot(rate, craft.inertia * rate)) / 2


def by_lagrange(craft, motion, torque, hinge_torque):
    """The momentum, and the accelerations, from derivatives of the energy alone."""
    angles, speeds = ca.SX.sym("angles", 6), ca.SX.sym("speeds", 9)
    energy = kinetic_energy(craft, speeds[:3], angles, speeds[3:])
    momenta = ca.gradient(energy, speeds)
    forces = ca.vertcat(
        torque - ca.cross(speeds[:3], momenta[:3]),
        hinge_torque - craft.balancer.friction * speeds[3:] + ca.gradient(energy, angles),
    ) - ca.jtimes(momenta, angles, speeds[3:])
    terms = ca.Function("terms", [angles, speeds], [momenta, ca.jacobian(momenta, speeds), forces])
    momenta, matrix, forces = terms(motion.angles, np.append(motion.rate, motion.angle_rates))
    return momenta[:3].full().ravel(), np.linalg.solve(matrix.full(), forces.full().ravel())


def flown(craft, start, seconds, hinges, torque=(0, 0, 0)):
    count = craft.balancer.count
    cuts = [4, 7, 7 + count]
    state = ca.SX.sym("state", 7 + 2 * count)
    motion = Motion(*ca.vertsplit(state, [0, *cuts, state.numel()]))
    body_torque = rotate(motion.attitude * np.array([1, -1, -1, -1]), np.array(torque, float))
    slope = ca.Function(
        "f", [state], [ca.vertcat(*motion_rate(craft, motion, hinges, body_torque))]
    )
    solution = solve_ivp(
        lambda _, x: slope(x).full().ravel(),
        (0, seconds),
        np.concatenate(start),
        "DOP853",
        rtol=1e-10,
        atol=1e-12,
    )
    return Motion(*np.split(solution.y[:, -1], cuts))


@pytest.mark.parametrize("seed", range(3))
def test_accelerations_and_momentum_follow_from_the_lagrangian(seed):
    motion, torque, hinge_torque = random_motion(seed), np.array([1, -2, 0.5]), np.arange(6) / 10
    expected_momentum, expected = by_lagrange(AWKWARD, motion, torque, hinge_torque)
    slope = motion_rate(AWKWARD, motion, Hinges(0.02, hinge_torque), torque)
    assert flat(slope.rate, slope.angle_rates) == pytest.approx(expected, rel=1e-10)
    assert flat(momentum(AWKWARD, motion)) == pytest.approx(expected_momentum, rel=1e-12)


def test_a_held_hinge_acts_like_the_torque_that_would_hold_it():
    motion, held = random_motion(3), np.array([1.0, 0, 0, 1, 1, 0])
    driven = motion_rate(AWKWARD, motion, Hinges(0.02, held * 0.7))
    holding = motion_rate(AWKWARD, motion, Hinges(0.02, 0, held, held * driven.angle_rates))
    assert flat(holding.rate) == pytest.approx(flat(driven.rate), rel=1e-11)
    assert flat(holding.angle_rates) == pytest.approx(flat(driven.angle_rates), rel=1e-11)


def test_a_force_at_the_carriers_centre_turns_it_about_the_common_one():
    craft = replace(AWKWARD, balancer=replace(AWKWARD.balancer, mass=1e-12))
    still, locked, force = Motion(IDENTITY, *map(np.zeros, (3, 6, 6))), Hinges(0, held=1), [1, 2, 3]
    centre = sum(x.mass * x.position for x in craft.fixed_masses) / craft.total_mass
    pushed = motion_rate(craft, still, locked, force=np.array(force))
    turned = motion_rate(craft, still, locked, torque=np.cross(-centre, force))
    assert flat(pushed.rate) == pytest.approx(flat(turned.rate), rel=1e-9)


def test_inertial_momentum_changes_by_the_outside_impulse_alone():
    start, torque = random_motion(4), np.array([0.3, 0.1, -0.2])
    end = flown(AWKWARD, start, 2.0, Hinges(0.02, np.full(6, 0.05)), torque)
    change = rotate(end.attitude, momentum(AWKWARD, end)) - momentum(AWKWARD, start)
    assert flat(change) == pytest.approx(2.0 * torque, abs=1e-7)


def test_large_nutation_follows_the_published_law():
    craft = Craft(40.0, np.array([2.0, 2.0, 3.0]), Balancer(0.2, 0.2, 0.024, (0.1,)))
    tilt = math.radians(37.7)
    spinning = 6 * math.pi * np.array([math.tan(tilt), 0, 1])
    start = turning_rigidly(craft, IDENTITY, spinning, craft.balancer.home_angles)
    end = flown(craft, start, 20.0, Hinges(0.024))
    predicted = math.degrees(large_nutation(craft, tilt, 20.0))
    assert predicted == pytest.approx(21.8, abs=0.05)
    assert math.degrees(nutation_angle(momentum(craft, end))) == pytest.approx(predicted, abs=1)
