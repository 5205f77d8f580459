"""Push against the free nutation with all the torque allowed, and change the spin meanwhile."""

from dataclasses import dataclass

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import shortened
from plant_models.rigid.torquers import TORQUE_COMMAND
from plant_models.sensors import GYRO_RATE, TRACKER_ATTITUDE
from plant_models.table.pivot import vertical
from plant_models.top.profile import Profile
from plant_models.top.top import Top, exact_nutation

NUTATION_ESTIMATE = Signal(
    "nutation_estimate",
    "rad/s",
    "ν in the middle of the next tick; 0 while a sensor is out",
    ("x", "y"),
)

# The rate of decay in the linear zone, times the period. With a tick's delay it rings beyond 0.25.
ZONE_DECAY = 0.15
ZONE_OVER_ERROR = 30.0  # the sensors' noise then moves the torque by under a fifth of its bound


def turned_by(angle: Scalar, vector: Vector) -> Vector:
    cosine, sine = ca.cos(angle), ca.sin(angle)
    return ca.vertcat(cosine * vector[0] - sine * vector[1], sine * vector[0] + cosine * vector[1])


def linear_zone(top: Top, bound: float, period: float, sensor_error: float) -> float:
    """The ‖ν‖ under which the torque falls in proportion, or delay and noise would chatter."""
    return float(
        max(bound * period / (top.transverse_inertia * ZONE_DECAY), ZONE_OVER_ERROR * sensor_error)
    )


@dataclass(frozen=True)
class NutationPredictor(SymbolicBlock):
    """ν turns quickly in body axes, so a torque aimed at its last sample would miss it."""

    period: Scalar
    top: Top

    inputs = (*GYRO_RATE.with_status, *TRACKER_ATTITUDE.with_status)
    outputs = (NUTATION_ESTIMATE,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        rate, seen = inputs[GYRO_RATE], vertical(inputs[TRACKER_ATTITUDE])
        since_fix = inputs[TRACKER_ATTITUDE.age] - inputs[GYRO_RATE.age]
        up = ca.vertcat(turned_by(-rate[2] * since_fix, seen), seen[2])
        turning = (self.top.axial_inertia / self.top.transverse_inertia - 1) * rate[2]
        lead = inputs[GYRO_RATE.age] + 1.5 * self.period
        ahead = turned_by(turning * lead, exact_nutation(self.top, rate, up))
        usable = inputs[GYRO_RATE.valid] * inputs[TRACKER_ATTITUDE.valid]
        return state, {NUTATION_ESTIMATE: ca.if_else(usable, ahead, 0)}


@dataclass(frozen=True)
class DampingLaw(SymbolicBlock):
    period: Scalar
    bound: Profile  # h
    spin_torque: Profile  # u
    zone_gain: Scalar

    inputs = (TIME, NUTATION_ESTIMATE)
    outputs = (TORQUE_COMMAND,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        acting = inputs[TIME] + 1.5 * self.period
        against = shortened(-self.zone_gain * inputs[NUTATION_ESTIMATE], self.bound.at(acting))
        return state, {TORQUE_COMMAND: ca.vertcat(against, self.spin_torque.at(acting))}
