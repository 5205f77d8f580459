"""The hub between its rotor and the drum, with the tethers held in its own plane."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import (
    IDENTITY,
    X_AXIS,
    attitude_rate,
    clamp,
    normalized,
    rotate,
    runge_kutta_step,
)
from plant_models.sail.signals import ROTOR_MOMENTUM, ROTOR_TORQUE, ROTOR_TORQUE_COMMAND
from plant_models.sensors import ATTITUDE, HUB_RATE, TOTAL_MOMENTUM
from plant_models.tether.signals import DRUM_INERTIA, DRUM_MOMENTUM, DRUM_TORQUE

ACROSS = np.array([0.0, 1.0, 1.0])


class HubMotion(NamedTuple):
    attitude: Vector
    momentum: Vector  # in hub axes, of everything but the drum's spin
    rotor_momentum: Scalar  # along +x, against the drum


@dataclass(frozen=True)
class Hub(SymbolicBlock):
    """A gyrostat. The gimbal stays centred."""

    period: Scalar
    inertia: Vector
    rotor_torque_limit: Scalar
    starting_rotor_momentum: Scalar

    inputs = (ROTOR_TORQUE_COMMAND, DRUM_TORQUE, DRUM_MOMENTUM, DRUM_INERTIA)
    outputs = (ATTITUDE, HUB_RATE, ROTOR_MOMENTUM, ROTOR_TORQUE, TOTAL_MOMENTUM)

    def initial_state(self) -> HubMotion:
        rotor = self.starting_rotor_momentum
        return HubMotion(IDENTITY, rotor * X_AXIS, rotor)

    def step(self, state: HubMotion, inputs: Values) -> tuple[HubMotion, Values]:
        limit, drum_torque = self.rotor_torque_limit, inputs[DRUM_TORQUE]
        rotor_torque = clamp(inputs[ROTOR_TORQUE_COMMAND], -limit, limit)
        inertia = self.inertia + inputs[DRUM_INERTIA] / 2 * ACROSS

        def rate(motion: HubMotion) -> Vector:
            return (motion.momentum - motion.rotor_momentum * X_AXIS) / inertia

        def total(motion: HubMotion, elapsed: Scalar) -> Vector:
            return motion.momentum - (inputs[DRUM_MOMENTUM] + elapsed * drum_torque) * X_AXIS

        def slope(motion: HubMotion, elapsed: Scalar) -> HubMotion:
            turning = ca.cross(rate(motion), total(motion, elapsed))
            attitude = attitude_rate(motion.attitude, rate(motion))
            return HubMotion(attitude, drum_torque * X_AXIS - turning, rotor_torque)

        moved = runge_kutta_step(slope, state, self.period)
        return moved._replace(attitude=normalized(moved.attitude)), {
            ATTITUDE: state.attitude,
            HUB_RATE: rate(state),
            ROTOR_MOMENTUM: state.rotor_momentum,
            ROTOR_TORQUE: rotor_torque,
            TOTAL_MOMENTUM: rotate(state.attitude, total(state, 0)),
        }
