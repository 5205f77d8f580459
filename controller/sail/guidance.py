"""Mode logic, and the tilt that will carry the film to its target.

Only the spring turns the film, so steering means choosing a tilt. Limiting that choice limits the
tilt itself, whatever the true stiffness. The slew's reference waits for the film instead of
following a clock, so no error builds up while anything is saturated.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE
from controller.sail.precession import Precession, quarter_turn
from controller.sail.signals import (
    ATTITUDE_ERROR,
    K2_ESTIMATE,
    MODE,
    NUTATION_ESTIMATE,
    TILT_ESTIMATE,
    TILT_REFERENCE,
    TILT_UNCERTAINTY,
    Mode,
)
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import (
    attitude_error,
    axis_angle_quaternion,
    clamp,
    larger,
    length,
    shortened,
    smaller,
)
from plant_models.sail.signals import ENCODER_ANGLE


@dataclass(frozen=True)
class Goal:
    """Turn by `angle` from the inertial axes, about a unit axis in the y-z plane, and hold."""

    axis: Vector
    angle: Scalar
    points: Scalar = 1.0  # 0 only damps the rates


@dataclass(frozen=True)
class TiltBudget:
    tilt: Scalar
    gimbal: Scalar
    swing_per_nutation: Scalar  # tilt that the law spends on each rad/s of nutation

    def left(self, inputs: Values) -> Scalar:
        """The gimbal follows the tilt, offset by whatever momentum the craft carries."""
        offset = length(inputs[ENCODER_ANGLE] - inputs[TILT_ESTIMATE])
        swing = self.swing_per_nutation * length(inputs[NUTATION_ESTIMATE])
        room = smaller(self.tilt, self.gimbal - offset)
        return larger(room - swing - 3 * inputs[TILT_UNCERTAINTY], 0)


class GuidanceState(NamedTuple):
    mode: Scalar
    progress: Scalar
    ramped_tilt: Vector
    smoothed_tilt: Vector


@dataclass(frozen=True)
class Guidance(SymbolicBlock):
    goal: Goal
    budget: TiltBudget
    precession: Precession
    pointing_gain: Scalar  # 1/s
    tilt_step: Scalar  # largest change of the reference in a tick
    smoothing: Scalar  # fraction of the way that the reference moves in a tick
    listening_time: Scalar  # for the observers to converge
    starting_mode: Scalar = float(Mode.DAMP)

    inputs = (
        TIME,
        ATTITUDE_ESTIMATE,
        TILT_ESTIMATE,
        TILT_UNCERTAINTY,
        NUTATION_ESTIMATE,
        K2_ESTIMATE,
        ENCODER_ANGLE,
    )
    outputs = (MODE, TILT_REFERENCE, ATTITUDE_ERROR)

    def initial_state(self) -> GuidanceState:
        return GuidanceState(self.starting_mode, 0.0, np.zeros(2), np.zeros(2))

    def settled(self) -> Self:
        mode = Mode.HOLD if self.goal.points else Mode.DAMP
        return replace(self, goal=replace(self.goal, angle=0.0), starting_mode=float(mode))

    def step(self, state: GuidanceState, inputs: Values) -> tuple[GuidanceState, Values]:
        tilt, nutation = inputs[TILT_ESTIMATE], inputs[NUTATION_ESTIMATE]
        stiffness = inputs[K2_ESTIMATE]
        reference = axis_angle_quaternion(ca.vertcat(0, self.goal.axis), state.progress)
        hub_error = attitude_error(reference, inputs[ATTITUDE_ESTIMATE])
        # The film's momentum, unlike its axis, does not nutate.
        film_error = hub_error[1:] + tilt - quarter_turn(nutation) / (2 * self.precession.spin)

        budget = self.budget.left(inputs)
        wanted = self.precession.tilt(-self.pointing_gain * film_error, stiffness)
        steering = state.mode != Mode.DAMP
        ramped = state.ramped_tilt + shortened(
            steering * shortened(wanted, budget) - state.ramped_tilt, self.tilt_step
        )
        smoothed = state.smoothed_tilt + self.smoothing * (ramped - state.smoothed_tilt)

        top_rate = length(self.precession.rate(self.budget.tilt * self.goal.axis, stiffness))
        film_progress = state.progress + ca.dot(film_error, self.goal.axis)
        lead = top_rate / self.pointing_gain
        ahead = clamp(self.goal.angle, film_progress - lead, film_progress + lead)
        progress = ca.if_else(state.mode == Mode.SLEW, ahead, state.progress)

        mode = self._next_mode(state.mode, inputs[TIME], budget, progress)
        return GuidanceState(mode, progress, ramped, smoothed), {
            MODE: state.mode,
            TILT_REFERENCE: smoothed,
            ATTITUDE_ERROR: hub_error,
        }

    def _next_mode(self, mode: Scalar, time: Scalar, budget: Scalar, progress: Scalar) -> Scalar:
        ready = self.goal.points * (time >= self.listening_time) * (budget > 0)
        steering = ca.if_else(progress == self.goal.angle, int(Mode.HOLD), int(Mode.SLEW))
        return ca.if_else(ca.logic_or(mode != Mode.DAMP, ready), steering, mode)
