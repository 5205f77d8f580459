"""The towing carriage, behind a drive that has a speed loop of its own."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from plant_models.algebra import clamp
from plant_models.basin.signals import (
    CARRIAGE_SPEED_COMMAND,
    COLLISION,
    LOAD_POSITION,
    LOAD_SPEED,
)


class Travel(NamedTuple):
    position: Scalar
    speed: Scalar


@dataclass(frozen=True)
class Carriage(SymbolicBlock):
    """Reports its motion at the start of the tick. The drive lags, saturates and falls short."""

    period: Scalar
    response: Scalar  # the part of a speed error that the drive removes in a tick
    max_acceleration: Scalar
    droop: Scalar  # the part of the commanded speed that drag takes
    start: Scalar
    tank_length: Scalar

    inputs = (CARRIAGE_SPEED_COMMAND,)
    outputs = (LOAD_POSITION, LOAD_SPEED, COLLISION)

    def initial_state(self) -> Travel:
        return Travel(self.start, 0.0)

    def step(self, state: Travel, inputs: Values) -> tuple[Travel, Values]:
        error = (1 - self.droop) * inputs[CARRIAGE_SPEED_COMMAND] - state.speed
        most = self.max_acceleration * self.period
        change = clamp(self.response * error, -most, most)
        position = state.position + self.period * (state.speed + change / 2)
        return Travel(position, state.speed + change), {
            LOAD_POSITION: state.position,
            LOAD_SPEED: state.speed,
            COLLISION: ca.logic_or(state.position <= 0, state.position >= self.tank_length),
        }
