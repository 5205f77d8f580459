"""One tow: wait for the heads, accelerate, hold the speed, and brake to a mark.

Steps are measured by the clock, since a run in real time can miss ticks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from controller.basin.signals import SPEED_REFERENCE, TOW_ALARM, TOW_PHASE, Phase
from controller.basin.track import CARRIAGE_READINGS, position_now
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import DONE, TIME, Signal
from plant_models.algebra import clamp, larger, smaller
from plant_models.basin.signals import CARRIAGE_POSITION, CARRIAGE_SPEED, CARRIAGE_SPEED_COMMAND
from plant_models.ir_head import head_reading

HARDEST_BRAKING = 1.5  # of the planned deceleration


class Progress(NamedTuple):
    time: Scalar
    seen: Vector  # for each sensor: has it ever been valid
    waited: Scalar
    reference: Scalar
    braking: Scalar
    rested: Scalar


@dataclass(frozen=True)
class TowPlan(SymbolicBlock):
    """Brakes by the measured position, so that an error in speed does not move the stop."""

    heads: int
    speed: Scalar
    acceleration: Scalar
    end: Scalar
    lag: Scalar  # of the drive
    wait_time: Scalar
    rest_time: Scalar

    outputs = (SPEED_REFERENCE, TOW_PHASE, DONE)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, *CARRIAGE_READINGS, *self._validities[2:]

    @property
    def _validities(self) -> tuple[Signal, ...]:
        heads = map(head_reading, range(1, self.heads + 1))
        return tuple(x.valid for x in (CARRIAGE_POSITION, CARRIAGE_SPEED, *heads))

    def initial_state(self) -> Progress:
        return Progress(0.0, np.zeros(len(self._validities)), 0.0, 0.0, 0.0, 0.0)

    def step(self, state: Progress, inputs: Values) -> tuple[Progress, Values]:
        elapsed = inputs[TIME] - state.time
        seen = ca.logic_or(state.seen, ca.vertcat(*(inputs[x] for x in self._validities)))
        waited = state.waited + elapsed * ca.logic_all(state.seen)
        under_way, step = waited > self.wait_time, self.acceleration * elapsed

        # Were the command zero from now on, the drive's lag would take the carriage this far.
        room = self.end - position_now(inputs) - self.lag * inputs[CARRIAGE_SPEED]
        allowed = ca.sqrt(2 * self.acceleration * larger(room, 0))
        rising = under_way * smaller(state.reference + step, self.speed)
        falling = clamp(allowed, state.reference - HARDEST_BRAKING * step, state.reference)
        braking = ca.logic_or(state.braking, allowed < rising)
        reference = ca.if_else(braking, ca.if_else(falling < step, 0, falling), rising)

        resting = braking * (reference == 0)
        rested = state.rested + elapsed * resting
        towing = under_way * ca.if_else(reference < self.speed, Phase.ACCELERATE, Phase.CRUISE)
        return Progress(inputs[TIME], seen, waited, reference, braking, rested), {
            SPEED_REFERENCE: reference,
            TOW_PHASE: ca.if_else(resting, Phase.REST, ca.if_else(braking, Phase.BRAKE, towing)),
            DONE: rested > self.rest_time,
        }


class SpeedState(NamedTuple):
    time: Scalar
    reference: Scalar
    expected: Scalar  # the speed of a drive that lags, but has no other fault
    trim: Scalar
    astray: Scalar  # s


@dataclass(frozen=True)
class SpeedLoop(SymbolicBlock):
    """Passes the reference on, and integrates what the drive then fails to do."""

    lag: Scalar
    gain: Scalar  # 1/s
    max_trim: Scalar
    max_speed: Scalar
    patience: Scalar  # s with an error over `max_trim`

    inputs = (TIME, SPEED_REFERENCE, CARRIAGE_SPEED, CARRIAGE_SPEED.valid)
    outputs = (CARRIAGE_SPEED_COMMAND, TOW_ALARM)

    def initial_state(self) -> SpeedState:
        return SpeedState(0.0, 0.0, 0.0, 0.0, 0.0)

    def step(self, state: SpeedState, inputs: Values) -> tuple[SpeedState, Values]:
        reference, elapsed = inputs[SPEED_REFERENCE], inputs[TIME] - state.time
        expected = state.reference + (state.expected - state.reference) * ca.exp(
            -elapsed / self.lag
        )
        error = ca.if_else(inputs[CARRIAGE_SPEED.valid], expected - inputs[CARRIAGE_SPEED], 0)
        # Never more than the reference, so that the command is zero when that is.
        most = smaller(self.max_trim, reference)
        trim = clamp(state.trim + smaller(self.gain * elapsed, 0.5) * error, -most, most)
        astray = ca.if_else(ca.fabs(error) > self.max_trim, state.astray + elapsed, 0)
        return SpeedState(inputs[TIME], reference, expected, trim, astray), {
            CARRIAGE_SPEED_COMMAND: smaller(reference + trim, self.max_speed),
            TOW_ALARM: astray > self.patience,
        }
