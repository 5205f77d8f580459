"""A symmetric body on a fixed pivot. Its z is its axis, and the laboratory's z points up."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Scalar, Vector
from plant_models.algebra import X_AXIS, axis_angle_quaternion, larger, quaternion_product
from plant_models.rigid.body import Motion
from plant_models.table.pivot import Z_AXIS, vertical
from plant_models.top.profile import Profile

# At this gravity ratio an upright top falls, and the two speeds of precession have become one.
TOO_SLOW = 0.25


@dataclass(frozen=True)
class Top:
    transverse_inertia: Scalar  # A, about the pivot
    axial_inertia: Scalar  # C
    gravity_torque: Scalar  # k, when the axis is level; negative if the top hangs

    @property
    def inertia(self) -> Vector:
        return self.transverse_inertia * (1 - Z_AXIS) + self.axial_inertia * Z_AXIS

    def gravity_ratio(self, spin: float) -> float:
        """Averaging needs this small: the larger of |k|/(Cr²) and A|k|/(Cr)²."""
        inertia = self.axial_inertia * min(1, self.axial_inertia / self.transverse_inertia)
        fastness = inertia * spin**2
        return float(abs(self.gravity_torque) / fastness) if fastness else math.inf

    def precession_rate(self, spin: Scalar) -> Scalar:
        """To first order in the gravity ratio."""
        return self.gravity_torque / (self.axial_inertia * spin)

    def free_nutation(self, rate: Vector, vertical: Vector) -> Vector:
        """ν: the transverse rate, less that of the precession. Both vectors are in body axes."""
        return rate[:2] - self.precession_rate(rate[2]) * vertical[:2]


def exact_nutation(top: Top, rate: Vector, up: Vector) -> Vector:
    """ν about the exact slow precession, which lasts with no torque. It is finite at any spin."""
    momentum, weight = top.axial_inertia * rate[2], top.transverse_inertia * top.gravity_torque
    root = ca.sqrt(larger(momentum**2 - 4 * weight * up[2], 0))
    divisor = larger(ca.fabs(momentum) + root, ca.sqrt(ca.fabs(weight) + 1e-36))
    return rate[:2] - ca.sign(momentum) * 2 * top.gravity_torque / divisor * up[:2]


@dataclass(frozen=True)
class TopStart:
    rate: Vector  # (p, q, r)
    tilt: float  # θ
    spin_angle: float = 0.0  # φ

    @property
    def vertical(self) -> Array:
        sine, angle = math.sin(self.tilt), self.spin_angle
        return np.array([sine * math.sin(angle), sine * math.cos(angle), math.cos(self.tilt)])


def starting_motion(start: TopStart) -> Motion:
    tilted = axis_angle_quaternion(X_AXIS, start.tilt)
    attitude = quaternion_product(tilted, axis_angle_quaternion(Z_AXIS, start.spin_angle))
    return Motion(attitude.full().ravel(), np.asarray(start.rate, float))


@dataclass(frozen=True)
class Drag:
    transverse: Profile  # I₁
    axial: Profile  # I₃

    def torque(self, motion: Motion, time: Scalar) -> Vector:
        rate = motion.rate
        return -ca.vertcat(self.transverse.at(time) * rate[:2], self.axial.at(time) * rate[2])


@dataclass(frozen=True)
class Pivot:
    gravity_torque: Scalar
    drag: Drag

    def torque(self, motion: Motion, time: Scalar) -> Vector:
        toppling = self.gravity_torque * ca.cross(vertical(motion.attitude), Z_AXIS)
        return toppling + self.drag.torque(motion, time)
