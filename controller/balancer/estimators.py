"""What the gyro says about wobble, nutation and outside torque."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from controller.balancer.signals import CONING_ESTIMATE, UNSTEADINESS, WOBBLE_ESTIMATE
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import axis_angle_quaternion, length, rotate
from plant_models.sensors import GYRO_RATE

# Of the momentum that the laws were designed for.
LEAST_MOMENTUM = 0.5


class Wobble(NamedTuple):
    steady: Vector
    nutation: Scalar


@dataclass(frozen=True)
class WobbleFilter(SymbolicBlock):
    """Splits the transverse rate into the wobble of unbalance, which is steady, and nutation."""

    blend: Scalar  # a tick over the filters' time
    inertia: Vector
    starting_nutation: Scalar  # high, so that the brake starts on

    inputs = (GYRO_RATE, GYRO_RATE.valid)
    outputs = (WOBBLE_ESTIMATE, CONING_ESTIMATE)

    def initial_state(self) -> Wobble:
        return Wobble(np.zeros(2), self.starting_nutation)

    def step(self, state: Wobble, inputs: Values) -> tuple[Wobble, Values]:
        rate, valid = inputs[GYRO_RATE], inputs[GYRO_RATE.valid]
        coning = rate[:2] - state.steady
        angle = ca.atan2(length(self.inertia[:2] * coning), ca.fabs(self.inertia[2] * rate[2]))
        state = Wobble(
            state.steady + ca.if_else(valid, self.blend * coning, 0),
            state.nutation + ca.if_else(valid, self.blend * (angle - state.nutation), 0),
        )
        return state, {WOBBLE_ESTIMATE: state.steady, CONING_ESTIMATE: state.nutation}


class Coasting(NamedTuple):
    momentum: Vector  # as it would be with no outside torque, in the carrier's axes
    rate: Vector
    tracking: Scalar  # 1 from the first sample on
    unsteadiness: Scalar


@dataclass(frozen=True)
class TorqueWatch(SymbolicBlock):
    """Notices a spin-up or a slew: in free flight, momentum stands still in inertial axes."""

    period: Scalar
    blend: Scalar
    inertia: Vector
    design_momentum: Scalar
    tolerance: Scalar  # the part of the momentum that may be unexplained

    inputs = (GYRO_RATE, GYRO_RATE.valid)
    outputs = (UNSTEADINESS,)

    def initial_state(self) -> Coasting:
        return Coasting(np.zeros(3), np.zeros(3), 0.0, 0.0)

    def step(self, state: Coasting, inputs: Values) -> tuple[Coasting, Values]:
        valid = inputs[GYRO_RATE.valid]
        rate = ca.if_else(valid, inputs[GYRO_RATE], state.rate)
        measured, turn = self.inertia * rate, self.period * (rate + state.rate) / 2
        back = axis_angle_quaternion(turn / length(turn), -length(turn))
        expected = ca.if_else(state.tracking, rotate(back, state.momentum), measured)
        unexplained = length(measured - expected) / (self.tolerance * self.design_momentum)
        too_slow = length(measured) < LEAST_MOMENTUM * self.design_momentum
        state = Coasting(
            expected + valid * self.blend * (measured - expected),
            rate,
            ca.logic_or(state.tracking, valid),
            ca.if_else(valid, unexplained + 2 * too_slow, state.unsteadiness),
        )
        return state, {UNSTEADINESS: state.unsteadiness}
