"""The published three-gain law, as we read it: a baseline to compare with, not one to fly."""

from dataclasses import dataclass, replace
from typing import Self

import casadi as ca

from controller.attitude_filter import ATTITUDE_ESTIMATE, RATE_ESTIMATE
from controller.sail.guidance import Goal
from controller.sail.precession import quarter_turn
from controller.sail.signals import ATTITUDE_ERROR, MODE, TILT_RATE_ESTIMATE, Mode
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import attitude_error, axis_angle_quaternion, clamp
from plant_models.sail.signals import GIMBAL_RATE_COMMAND


def three_gain_law(gains: Vector, angle: Vector, rate: Vector, tilt_rate: Vector) -> Vector:
    """β̇_z = K₁φ_y + K₂φ̇_y + K₃μ̇_y, and β̇_y = −(K₁φ_z + K₂φ̇_z + K₃μ̇_z)."""
    return quarter_turn(gains[0] * angle + gains[1] * rate + gains[2] * tilt_rate)


@dataclass(frozen=True)
class PublishedLaw(SymbolicBlock):
    """Tracks a reference that turns at a constant rate, switched on and off in one step."""

    gains: Vector
    goal: Goal
    slew_rate: Scalar
    rate_limit: Scalar

    inputs = (TIME, ATTITUDE_ESTIMATE, RATE_ESTIMATE, TILT_RATE_ESTIMATE)
    outputs = (MODE, ATTITUDE_ERROR, GIMBAL_RATE_COMMAND)

    def settled(self) -> Self:
        return replace(self, goal=replace(self.goal, angle=0.0))

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        goal, turned = self.goal, self.slew_rate * inputs[TIME]
        slewing = turned < ca.fabs(goal.angle)
        progress = clamp(goal.angle, -turned, turned)
        reference = axis_angle_quaternion(ca.vertcat(0, goal.axis), progress)
        error = attitude_error(reference, inputs[ATTITUDE_ESTIMATE])
        reference_rate = slewing * ca.sign(goal.angle) * self.slew_rate * goal.axis

        demand = three_gain_law(
            self.gains,
            error[1:],
            inputs[RATE_ESTIMATE][1:] - reference_rate,
            inputs[TILT_RATE_ESTIMATE],
        )
        return state, {
            MODE: ca.if_else(slewing, int(Mode.SLEW), int(Mode.HOLD)),
            ATTITUDE_ERROR: error,
            GIMBAL_RATE_COMMAND: clamp(demand, -self.rate_limit, self.rate_limit),
        }
