"""What the table's metrics and plots are made of, from the true state."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from hil.systems.balancer.parts import RPM
from plant_models.algebra import length
from plant_models.table.signals import LEAN, ROTOR_SPEED

WOBBLE = Signal("wobble", "rad", "The part of the tilt that turns with the rotor")
ROTOR_RPM = Signal("rotor_rpm", "rpm", "Rotor's speed")


class Smoothed(NamedTuple):
    once: Vector
    twice: Vector
    thrice: Vector


@dataclass(frozen=True)
class Wobble(SymbolicBlock):
    """In the rotor's axes the wobble stands still, and precession and nutation average out."""

    blend: Scalar

    inputs = (LEAN,)
    outputs = (WOBBLE,)

    def initial_state(self) -> Smoothed:
        return Smoothed(np.zeros(2), np.zeros(2), np.zeros(2))

    def step(self, state: Smoothed, inputs: Values) -> tuple[Smoothed, Values]:
        once = state.once + self.blend * (inputs[LEAN] - state.once)
        twice = state.twice + self.blend * (once - state.twice)
        thrice = state.thrice + self.blend * (twice - state.thrice)
        return Smoothed(once, twice, thrice), {WOBBLE: ca.asin(length(thrice))}


@dataclass(frozen=True)
class RevolutionCounter(SymbolicBlock):
    inputs = (ROTOR_SPEED,)
    outputs = (ROTOR_RPM,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {ROTOR_RPM: inputs[ROTOR_SPEED] / RPM}
