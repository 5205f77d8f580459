"""The orbital frame, gravity's gradient in it, and the Euler angles of a body's z axis.

The frame has X along the velocity, Y along the orbit's normal and Z up. It starts on the inertial
axes. The angles are 3-1-3: θ is from Z to the spin axis, and ψ from X to the line of nodes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Scalar, Vector
from plant_models.algebra import (
    axis_angle_quaternion,
    conjugate,
    length,
    quaternion_product,
    rotate,
)
from plant_models.rigid.body import Motion

ALONG, NORMAL, UP = np.eye(3)
SPIN_AXIS = np.eye(3)[2]


class Pointing(NamedTuple):
    angles: Vector
    rates: Vector  # in units of the orbital rate
    # In body axes: the torque that gives a unit of m_θ, or of m_ψ, and leaves the spin alone.
    torque_directions: Vector


@dataclass(frozen=True)
class Orbit:
    rate: Scalar
    inertia: Vector

    def torque(self, motion: Motion, time: Scalar) -> Vector:
        up = rotate(conjugate(self._relative(motion.attitude, time)), UP)
        return 3 * self.rate**2 * ca.cross(up, self.inertia * up)

    def pointing(self, motion: Motion, time: Scalar) -> Pointing:
        attitude = self._relative(motion.attitude, time)
        axis, up = rotate(attitude, SPIN_AXIS), rotate(conjugate(attitude), UP)
        sine = length(axis[:2])
        node, across = ca.vertcat(up[1], -up[0], 0) / sine, ca.vertcat(up[:2], 0) / sine
        directions = ca.horzcat(node, across / sine)
        relative_rate = motion.rate / self.rate - rotate(conjugate(attitude), NORMAL)
        angles = ca.vertcat(ca.atan2(sine, axis[2]), ca.atan2(axis[0], -axis[1]))
        return Pointing(angles, directions.T @ relative_rate, directions)

    def resting(self, angles: Array, spin: float) -> Motion:
        """At the start, with the spin axis still in the orbital frame."""
        theta, psi = angles
        attitude = quaternion_product(
            axis_angle_quaternion(UP, psi), axis_angle_quaternion(ALONG, theta)
        )
        carried = self.rate * rotate(conjugate(attitude), NORMAL).full().ravel()
        return Motion(attitude.full().ravel(), np.append(carried[:2], spin))

    def _relative(self, attitude: Vector, time: Scalar) -> Vector:
        return quaternion_product(axis_angle_quaternion(NORMAL, -self.rate * time), attitude)


def offsets(angles: Vector, target: Vector) -> Vector:
    """With ψ's taken the short way round."""
    theta, psi = ca.vertsplit(angles - target)
    return ca.vertcat(theta, ca.atan2(ca.sin(psi), ca.cos(psi)))
