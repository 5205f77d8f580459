"""How well a plant conserves angular momentum."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import length
from plant_models.sensors import TOTAL_MOMENTUM

MOMENTUM_ERROR = Signal(
    "momentum_error", "1", "Unexplained change in total momentum, over the craft's spin momentum"
)


class StartingMomentum(NamedTuple):
    total: Vector


@dataclass(frozen=True)
class MomentumCheck(SymbolicBlock):
    scale: Scalar
    impulse: Signal | None = None  # what outside torques have added, in inertial axes

    outputs = (MOMENTUM_ERROR,)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, TOTAL_MOMENTUM, *([] if self.impulse is None else [self.impulse])

    def initial_state(self) -> StartingMomentum:
        return StartingMomentum(np.zeros(3))

    def step(self, state: StartingMomentum, inputs: Values) -> tuple[StartingMomentum, Values]:
        own = inputs[TOTAL_MOMENTUM] - (0 if self.impulse is None else inputs[self.impulse])
        starting = ca.if_else(inputs[TIME] == 0, own, state.total)
        return StartingMomentum(starting), {MOMENTUM_ERROR: length(own - starting) / self.scale}
