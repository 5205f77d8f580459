"""The control moment gyroscope: two gimbal servos and the rotor's motor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import clamp
from plant_models.sail.signals import (
    GIMBAL_ANGLE,
    GIMBAL_RATE,
    GIMBAL_RATE_COMMAND,
    ROTOR_MOMENTUM,
    ROTOR_TORQUE,
    ROTOR_TORQUE_COMMAND,
)


def rotor_axis(gimbal_angle: Vector) -> Vector:
    """The rotor's unit axis in hub axes, for a Hooke gimbal."""
    about_y, about_z = gimbal_angle[0], gimbal_angle[1]
    return ca.vertcat(
        ca.cos(about_y) * ca.cos(about_z), ca.sin(about_z), -ca.sin(about_y) * ca.cos(about_z)
    )


@dataclass(frozen=True)
class ServoLag:
    """A first-order lag, solved exactly over one tick of constant demand."""

    left_at_end: Scalar
    left_on_average: Scalar

    @classmethod
    def sampled(cls, lag_s: float, period_s: float) -> "ServoLag":
        if lag_s == 0:
            return cls(0.0, 0.0)
        ticks = period_s / lag_s
        return cls(math.exp(-ticks), -math.expm1(-ticks) / ticks)

    def rate_at_end(self, rate: Vector, demand: Vector) -> Vector:
        return demand + self.left_at_end * (rate - demand)

    def mean_rate(self, rate: Vector, demand: Vector) -> Vector:
        return demand + self.left_on_average * (rate - demand)


class CmgState(NamedTuple):
    angle: Vector
    rate: Vector
    rotor_momentum: Scalar


@dataclass(frozen=True)
class Cmg(SymbolicBlock):
    period: Scalar
    lag: ServoLag
    rate_limit: Scalar
    stop_angle: Scalar
    torque_limit: Scalar
    starting_momentum: Scalar

    inputs = (GIMBAL_RATE_COMMAND, ROTOR_TORQUE_COMMAND)
    outputs = (GIMBAL_ANGLE, GIMBAL_RATE, ROTOR_MOMENTUM, ROTOR_TORQUE)

    def initial_state(self) -> CmgState:
        return CmgState(np.zeros(2), np.zeros(2), self.starting_momentum)

    def step(self, state: CmgState, inputs: Values) -> tuple[CmgState, Values]:
        demand = clamp(inputs[GIMBAL_RATE_COMMAND], -self.rate_limit, self.rate_limit)
        torque = clamp(inputs[ROTOR_TORQUE_COMMAND], -self.torque_limit, self.torque_limit)

        free_rate = self.lag.mean_rate(state.rate, demand)
        free_angle = state.angle + self.period * free_rate
        angle = clamp(free_angle, -self.stop_angle, self.stop_angle)
        stopped = angle != free_angle

        next_state = CmgState(
            angle,
            ca.if_else(stopped, 0, self.lag.rate_at_end(state.rate, demand)),
            state.rotor_momentum + self.period * torque,
        )
        return next_state, {
            GIMBAL_ANGLE: state.angle,
            GIMBAL_RATE: ca.if_else(stopped, (angle - state.angle) / self.period, free_rate),
            ROTOR_MOMENTUM: state.rotor_momentum,
            ROTOR_TORQUE: torque,
        }
