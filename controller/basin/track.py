"""Keep the carriage off the walls, whichever law drives it."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.basin.signals import TRACK_ALARM
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import TIME
from plant_models.basin.signals import CARRIAGE_POSITION, CARRIAGE_SPEED

CARRIAGE_READINGS = (*CARRIAGE_POSITION.with_status, *CARRIAGE_SPEED.with_status)


def position_now(inputs: Values) -> Scalar:
    """The last reading, carried forward over its age."""
    return inputs[CARRIAGE_POSITION] + inputs[CARRIAGE_SPEED] * inputs[CARRIAGE_POSITION.age]


def stopping_distance(speed: Scalar, deceleration: Scalar, lag: Scalar) -> Scalar:
    return speed * (lag + ca.fabs(speed) / (2 * deceleration))


class Reckoning(NamedTuple):
    time: Scalar
    position: Scalar  # from the speed, drawn slowly to the measured one
    started: Scalar


@dataclass(frozen=True)
class TrackWatch(SymbolicBlock):
    """A trip commands zero speed, so the drive brakes as hard as it can."""

    tank_length: Scalar
    clearance: Scalar
    max_deceleration: Scalar
    lag: Scalar
    memory: Scalar  # s, over which a disagreement is forgiven

    inputs = (TIME, *CARRIAGE_READINGS)
    outputs = (TRACK_ALARM,)

    def initial_state(self) -> Reckoning:
        return Reckoning(0.0, 0.0, 0.0)

    def step(self, state: Reckoning, inputs: Values) -> tuple[Reckoning, Values]:
        measured, speed = position_now(inputs), inputs[CARRIAGE_SPEED]
        valid = inputs[CARRIAGE_POSITION.valid] * inputs[CARRIAGE_SPEED.valid]
        started = ca.logic_or(state.started, valid)
        elapsed = inputs[TIME] - state.time
        reckoned = ca.if_else(state.started, state.position + elapsed * speed, measured)

        rest = measured + stopping_distance(speed, self.max_deceleration, self.lag)
        near_wall = ca.logic_or(rest < self.clearance, rest > self.tank_length - self.clearance)
        disagree = ca.fabs(measured - reckoned) > self.clearance
        alarm = started * ca.if_else(near_wall, 1, 2 * disagree)
        reckoned += -ca.expm1(-elapsed / self.memory) * (measured - reckoned)
        return Reckoning(inputs[TIME], reckoned, started), {TRACK_ALARM: alarm}
