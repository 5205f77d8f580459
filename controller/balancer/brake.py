"""Brake scheduling, and the commands that a law leaves alone."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.balancer.signals import CONING_ESTIMATE
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import Command, Signal
from plant_models.balancer.signals import BRAKE_COMMAND

# Once off, the brake comes back at this times the threshold, so that noise cannot rattle it.
HYSTERESIS = 1.25


class Braking(NamedTuple):
    on: Scalar


@dataclass(frozen=True)
class BrakeSchedule(SymbolicBlock):
    """Much friction damps nutation; once that is gone, little lets the masses find their places."""

    threshold: Scalar  # rad
    damping_setting: Scalar

    inputs = (CONING_ESTIMATE,)
    outputs = (BRAKE_COMMAND,)

    def initial_state(self) -> Braking:
        return Braking(1.0)

    def step(self, state: Braking, inputs: Values) -> tuple[Braking, Values]:
        on = inputs[CONING_ESTIMATE] > self.threshold * ca.if_else(state.on, 1, HYSTERESIS)
        return Braking(on), {BRAKE_COMMAND: on * self.damping_setting}


@dataclass(frozen=True)
class Constant(SymbolicBlock):
    command: Command
    value: Scalar

    inputs = ()

    @property
    def name(self) -> str:
        return f"constant_{self.command.name}"

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (self.command,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {self.command: ca.repmat(self.value, self.command.size)}
