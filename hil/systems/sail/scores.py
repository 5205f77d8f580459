"""The magnitudes that the sail's metrics and plots are made of, from the true state."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import conjugate, length, quaternion_product
from plant_models.sail.signals import SUNLIGHT_IMPULSE, TILT, TOTAL_MOMENTUM
from plant_models.sensors import ATTITUDE, HUB_RATE

TILT_SIZE = Signal("tilt_size", "rad", "Magnitude of the tilt")
RATE_SIZE = Signal("rate_size", "rad/s", "Magnitude of the hub's rate")
POINTING_ERROR = Signal(
    "pointing_error", "rad", "Angle from the hub's attitude to the final target"
)
MOMENTUM_ERROR = Signal(
    "momentum_error", "1", "Change in total momentum, less sunlight's, over the rotor's momentum"
)


@dataclass(frozen=True)
class Magnitudes(SymbolicBlock):
    target: Vector

    inputs = (ATTITUDE, HUB_RATE, TILT)
    outputs = (TILT_SIZE, RATE_SIZE, POINTING_ERROR)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        to_go = quaternion_product(conjugate(self.target), inputs[ATTITUDE])
        return state, {
            TILT_SIZE: length(inputs[TILT]),
            RATE_SIZE: length(inputs[HUB_RATE]),
            POINTING_ERROR: 2 * ca.atan2(length(to_go[1:]), ca.fabs(to_go[0])),
        }


class StartingMomentum(NamedTuple):
    total: Vector


@dataclass(frozen=True)
class MomentumCheck(SymbolicBlock):
    rotor_momentum: Scalar

    inputs = (TIME, TOTAL_MOMENTUM, SUNLIGHT_IMPULSE)
    outputs = (MOMENTUM_ERROR,)

    def initial_state(self) -> StartingMomentum:
        return StartingMomentum(np.zeros(3))

    def step(self, state: StartingMomentum, inputs: Values) -> tuple[StartingMomentum, Values]:
        own_momentum = inputs[TOTAL_MOMENTUM] - inputs[SUNLIGHT_IMPULSE]
        starting = ca.if_else(inputs[TIME] == 0, own_momentum, state.total)
        change = length(own_momentum - starting) / self.rotor_momentum
        return StartingMomentum(starting), {MOMENTUM_ERROR: change}
