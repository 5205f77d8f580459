"""Hold the film's tilt at its reference, and damp both nutations, with the gimbals."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.attitude_filter import RATE_ESTIMATE
from controller.sail.precession import Precession
from controller.sail.signals import (
    K2_ESTIMATE,
    NUTATION_ESTIMATE,
    TILT_ESTIMATE,
    TILT_REFERENCE,
    UNEXPLAINED_TORQUE,
)
from firmware_interface.blocks import Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import clamp, larger
from plant_models.sail.cmg import ServoLag
from plant_models.sail.signals import ENCODER_ANGLE, GIMBAL_RATE_COMMAND


@dataclass(frozen=True)
class GimbalLimits:
    rate: Scalar
    angle: Scalar
    braking_time: Scalar

    def applied(self, demand: Vector, gimbal_angle: Vector) -> Vector:
        """Slow down toward the angle limit, then meet the rate limit without changing direction."""
        to_low, to_high = -self.angle - gimbal_angle, self.angle - gimbal_angle
        peak = larger(ca.fabs(demand[0]), ca.fabs(demand[1]))
        scaled = demand * (self.rate / larger(peak, self.rate))
        braked = clamp(scaled, to_low / self.braking_time, to_high / self.braking_time)
        return clamp(braked, -self.rate, self.rate)


class ServoModel(NamedTuple):
    """Fed with the command as limited, so that it cannot wind up."""

    rate: Vector
    command_in_flight: Vector


@dataclass(frozen=True)
class TiltRegulator(SymbolicBlock):
    """State feedback on tilt error, hub rate error, nutation, servo rate and the last command."""

    gain: Matrix
    give: Scalar  # rad/s for each N m
    precession: Precession
    lag: ServoLag
    limits: GimbalLimits
    fade_in_time: Scalar  # the observer's first estimates are mostly noise

    inputs = (
        TIME,
        TILT_REFERENCE,
        TILT_ESTIMATE,
        RATE_ESTIMATE,
        NUTATION_ESTIMATE,
        UNEXPLAINED_TORQUE,
        K2_ESTIMATE,
        ENCODER_ANGLE,
    )
    outputs = (GIMBAL_RATE_COMMAND,)

    def initial_state(self) -> ServoModel:
        return ServoModel(np.zeros(2), np.zeros(2))

    def settled(self) -> Self:
        return replace(self, fade_in_time=-1.0)

    def step(self, state: ServoModel, inputs: Values) -> tuple[ServoModel, Values]:
        reference = inputs[TILT_REFERENCE]
        error = ca.vertcat(
            inputs[TILT_ESTIMATE] - reference,
            inputs[RATE_ESTIMATE][1:] - self.precession.rate(reference, inputs[K2_ESTIMATE]),
            inputs[NUTATION_ESTIMATE],
            *state,
        )
        # The hub gives way to torques that the model does not explain, as a dashpot would. That
        # drains the film's higher modes, which the state feedback alone would slowly pump up.
        demand = -self.gain @ error - self.give * inputs[UNEXPLAINED_TORQUE]
        engaged = (
            ca.if_else(inputs[TIME] < self.fade_in_time, inputs[TIME] / self.fade_in_time, 1) ** 3
        )
        command = self.limits.applied(engaged * demand, inputs[ENCODER_ANGLE])
        servo_rate = self.lag.rate_at_end(state.rate, state.command_in_flight)
        return ServoModel(servo_rate, command), {GIMBAL_RATE_COMMAND: command}
