import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from plant_models.algebra import attitude_rate, rotate
from plant_models.balancer.dynamics import Hinges, Motion, point_masses
from plant_models.table.pivot import gimbal_motion, pivot_response, tilt_angle
from plant_models.table.rig import GRAVITY, HANGING_RIG

STEEP = Motion(
    Rotation.from_rotvec([0.5, -0.7, 2.0]).as_quat(scalar_first=True),
    np.array([1.0, -2.0, 9.0]),
    np.array([0.4, 2.5]),
    np.array([1.5, -0.8]),
)


def flat(*parts):
    return ca.vertcat(*parts).full().ravel()


def rate_of(quantity, slope):
    """The time derivative of `quantity(motion)` at STEEP."""
    motion = Motion(*(ca.SX.sym("x", len(x)) for x in STEEP))
    change = ca.jtimes(quantity(motion), ca.vertcat(*motion), ca.SX(ca.vertcat(*slope)))
    return ca.Function("rate", list(motion), [change])(*STEEP).full().ravel()


def test_at_a_steep_tilt_energy_changes_by_the_work_done():
    rig = replace(HANGING_RIG, inertia=np.array([0.17, 0.22, 0.3]), stiffness=3.0, drag=0.01)

    def energy(motion):
        total = ca.dot(motion.rate, rig.inertia * motion.rate) / 2
        for point in point_masses(rig.craft, motion.angles):
            swing = ca.jtimes(ca.SX(point.position), motion.angles, motion.angle_rates)
            total += point.mass * ca.sumsqr(ca.cross(motion.rate, point.position) + swing) / 2
            total += point.mass * GRAVITY * rotate(motion.attitude, point.position)[2]
        return total + rig.stiffness * (1 - ca.cos(tilt_angle(motion.attitude)))

    torque, rate = np.array([0.3, -0.4, 1.1]), STEEP.rate
    slope = pivot_response(rig, STEEP, Hinges(0.007), torque).slope
    lost = rate**2 @ [rig.damping, rig.damping, rig.drag] + 0.007 * np.sum(STEEP.angle_rates**2)
    assert rate_of(energy, slope) == pytest.approx([torque @ rate - lost], rel=1e-10)


def test_the_gimbal_shares_the_rotors_axis_and_turns_at_the_rate_that_it_reports():
    attitude, rate = gimbal_motion(STEEP)
    axis, slope = np.array([0.0, 0, 1]), pivot_response(HANGING_RIG, STEEP, Hinges(0)).slope
    assert flat(rotate(attitude, axis)) == pytest.approx(flat(rotate(STEEP.attitude, axis)))
    assert rate_of(lambda x: gimbal_motion(x)[0], slope) == pytest.approx(
        flat(attitude_rate(attitude, rate)), abs=1e-12
    )


def test_tilt_ignores_the_heading_and_the_quaternions_sign():
    turned = Rotation.from_euler("ZX", [130, 20], degrees=True).as_quat(scalar_first=True)
    assert [tilt_angle(turned), tilt_angle(-turned)] == pytest.approx([math.radians(20)] * 2)
