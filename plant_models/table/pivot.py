"""The rotor's equations on its pivot, for any tilt. The laboratory's z axis points up."""

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Scalar, Vector
from plant_models.algebra import conjugate, normalized, rotate
from plant_models.balancer.criteria import main_motion
from plant_models.balancer.decay import roots_of
from plant_models.balancer.dynamics import NONE, Hinges, Motion, Response, response
from plant_models.table.rig import GRAVITY, TableRig

Z_AXIS = np.array([0.0, 0.0, 1.0])


def pivot_response(
    rig: TableRig, motion: Motion, hinges: Hinges, torque: Vector = NONE
) -> Response:
    """Under gravity, the gimbal and an outside torque in the rotor's axes, such as the motor's."""
    up, rate = vertical(motion.attitude), motion.rate
    friction = ca.vertcat(rig.damping * rate[:2], rig.drag * rate[2])
    total = torque + rig.stiffness * ca.cross(Z_AXIS, up) - friction
    return response(rig.craft, motion, hinges, total, pivot_acceleration=GRAVITY * up)


def vertical(attitude: Vector) -> Vector:
    """In the axes of the body that has this attitude."""
    return rotate(conjugate(attitude), Z_AXIS)


def tilt_angle(attitude: Vector) -> Scalar:
    """Of z from the vertical, whatever the heading, and the quaternion's sign and length."""
    level, tipped = attitude[0] ** 2 + attitude[3] ** 2, attitude[1] ** 2 + attitude[2] ** 2
    return 2 * ca.atan2(ca.sqrt(tipped), ca.sqrt(level))


def gimbal_motion(motion: Motion) -> tuple[Vector, Vector]:
    """The attitude and rate of a frame that tilts with the rotor, but keeps its heading."""
    axis, up = rotate(motion.attitude, Z_AXIS), vertical(motion.attitude)
    attitude = normalized(ca.vertcat(1 + axis[2], -axis[1], axis[0], 0))
    twist = -ca.dot(motion.rate[:2], up[:2]) / (1 + up[2])
    rate_lab = rotate(motion.attitude, ca.vertcat(motion.rate[:2], twist))
    return attitude, rotate(conjugate(attitude), rate_lab)


def balanced_roots(rig: TableRig, spin: float) -> list[complex]:
    """About the upright, balanced spin, in the rotor's axes, with the masses free."""
    return roots_of(_jacobian(rig, spin), spin)


def _jacobian(rig: TableRig, spin: float) -> Array:
    """For the vertical's x and y, the transverse rate and the hinges. The drive holds the spin."""
    count = rig.balancer.count
    state = ca.SX.sym("state", 4 + 2 * count)
    up, rate = ca.vertcat(state[:2], 1), ca.vertcat(state[2:4], spin)
    attitude = ca.vertcat(1, up[1] / 2, -up[0] / 2, 0)
    motion = Motion(attitude, rate, state[4 : 4 + count], state[4 + count :])
    moved = pivot_response(rig, motion, Hinges(rig.balancer.friction)).slope
    slope = ca.vertcat(ca.cross(up, rate)[:2], moved.rate[:2], moved.angles, moved.angle_rates)
    rest = np.concatenate([np.zeros(4), *main_motion(rig.craft, spin)[2:]])
    return np.array(ca.Function("slope", [state], [ca.jacobian(slope, state)])(rest).full())
