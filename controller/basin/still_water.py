"""A head's distance as a deflection, from its own zero."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.basin.signals import measured_deflection
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal
from plant_models.algebra import larger
from plant_models.ir_head import head_reading


class Zero(NamedTuple):
    distance: Scalar
    ticks: Scalar  # in its mean so far
    deflection: Scalar


@dataclass(frozen=True)
class StillWater(SymbolicBlock):
    """The zero is the mean of the first valid readings. Without a target, the output holds."""

    head: int
    standoff: Scalar  # the zero if no ticks are spent on it
    zeroing_ticks: Scalar

    @property
    def name(self) -> str:
        return f"StillWater{self.head}"

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return head_reading(self.head), head_reading(self.head).valid

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (measured_deflection(self.head),)

    def initial_state(self) -> Zero:
        return Zero(self.standoff, 0.0, 0.0)

    def step(self, state: Zero, inputs: Values) -> tuple[Zero, Values]:
        distance, valid = (inputs[signal] for signal in self.inputs)
        zeroing = valid * (state.ticks < self.zeroing_ticks)
        ticks = state.ticks + zeroing
        mean = state.distance + (distance - state.distance) / larger(ticks, 1)
        zero = ca.if_else(zeroing, mean, state.distance)
        deflection = ca.if_else(valid, distance - zero, state.deflection)
        return Zero(zero, ticks, deflection), {measured_deflection(self.head): deflection}
