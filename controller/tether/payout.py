"""The reel's law: follow the profile by a clock that a hold slows to a stop."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from controller.tether.profiles import Profile
from controller.tether.signals import HOLD, Hold
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import DONE, Signal
from plant_models.algebra import clamp
from plant_models.tether.signals import MEASURED_LENGTH, MEASURED_TENSION, REEL_SPEED_COMMAND


class Progress(NamedTuple):
    clock: Scalar
    pace: Scalar  # of the clock: 1, or on its way to 0 in a hold
    expected: Scalar  # the length that this tick's reading should show
    jammed: Scalar


@dataclass(frozen=True)
class Payout(SymbolicBlock):
    period: Scalar
    profile: Profile
    starting_length: Scalar
    length_gain: Scalar  # 1/s
    pace_step: Scalar
    jam_distance: Scalar  # a reel that is this far behind is given up for good
    starting_clock: Scalar = 0.0
    pause: Signal | None = None  # while it is not zero, the reel stands as in a hold

    outputs = (REEL_SPEED_COMMAND, HOLD)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        own = MEASURED_LENGTH, MEASURED_LENGTH.valid, MEASURED_TENSION.valid, HOLD
        return own if self.pause is None else (*own, self.pause)

    def initial_state(self) -> Progress:
        covered = float(self.profile.covered(self.starting_clock))
        return Progress(self.starting_clock, 1.0, self.starting_length + covered, 0.0)

    def settled(self) -> Self:
        return replace(self, starting_clock=2 * self.profile.duration)

    def step(self, state: Progress, inputs: Values) -> tuple[Progress, Values]:
        length, has_length = inputs[MEASURED_LENGTH], inputs[MEASURED_LENGTH.valid]
        behind = ca.if_else(has_length, state.expected - length, 0)
        jammed = ca.logic_or(state.jammed, behind > self.jam_distance)
        hold = ca.if_else(jammed, int(Hold.JAMMED), inputs[HOLD])
        going = (hold == int(Hold.NONE)) * (1 if self.pause is None else inputs[self.pause] == 0)

        # The launch is at full pace, so it waits for the sensors and is never ramped.
        launching = going * has_length * inputs[MEASURED_TENSION.valid]
        ramped = clamp(going, state.pace - self.pace_step, state.pace + self.pace_step)
        pace = ca.if_else(state.clock == 0, launching, ramped)
        clock = state.clock + pace * self.period

        covered = self.profile.covered(state.clock)
        planned = (self.profile.covered(clock) - covered) / self.period
        speed = clamp(planned + pace * self.length_gain * behind, 0, self.profile.top_speed)
        state = Progress(clock, pace, self.starting_length + covered, jammed)
        return state, {REEL_SPEED_COMMAND: speed, HOLD: hold}


@dataclass(frozen=True)
class EndAtLength(SymbolicBlock):
    length: Scalar

    inputs = (MEASURED_LENGTH, MEASURED_LENGTH.valid)
    outputs = (DONE,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        reached = inputs[MEASURED_LENGTH] >= self.length
        return state, {DONE: inputs[MEASURED_LENGTH.valid] * reached}
