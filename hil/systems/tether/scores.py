"""What the tethers' metrics and plots are made of, from the true state."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import larger
from plant_models.sensors import HUB_RATE
from plant_models.tether.signals import DRUM_SPIN, KICKED, LENGTH, TIP_OFFSET

AT_LENGTH = Signal("at_length", "1", "1 once the tethers have their full length")
SPIN_ERROR = Signal("spin_error", "percent", "Drum's spin against the one wanted")
HUB_ROLL_RATE = Signal("hub_roll_rate", "rad/s", "Hub's rate about x")
SWING = Signal("swing", "rad", "Angle between the radius and the line to the tip")
RESIDUAL_SWING = Signal("residual_swing", "m", "Tip's offset at full length, before any kick")
SWINGING_FOR = Signal("swinging_for", "s", "Time since the kick, while the swing is over its bound")


@dataclass(frozen=True)
class Progress(SymbolicBlock):
    """What a rig's own sensors can also show."""

    full_length: Scalar
    spin: Scalar

    inputs = (LENGTH, DRUM_SPIN, HUB_RATE)
    outputs = (AT_LENGTH, SPIN_ERROR, HUB_ROLL_RATE)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {
            AT_LENGTH: inputs[LENGTH] >= self.full_length,
            SPIN_ERROR: 100 * (inputs[DRUM_SPIN] / self.spin - 1),
            HUB_ROLL_RATE: inputs[HUB_RATE][0],
        }


class SinceKick(NamedTuple):
    kicked_at: Scalar  # the present, until the kick


@dataclass(frozen=True)
class Swing(SymbolicBlock):
    full_length: Scalar
    bound: Scalar

    inputs = (TIME, LENGTH, TIP_OFFSET, KICKED)
    outputs = (SWING, RESIDUAL_SWING, SWINGING_FOR)

    def initial_state(self) -> SinceKick:
        return SinceKick(0.0)

    def step(self, state: SinceKick, inputs: Values) -> tuple[SinceKick, Values]:
        length, offset, kicked = inputs[LENGTH], ca.fabs(inputs[TIP_OFFSET]), inputs[KICKED]
        swing = ca.asin(offset / larger(length, offset + 1e-12))
        kicked_at = ca.if_else(kicked, state.kicked_at, inputs[TIME])
        return SinceKick(kicked_at), {
            SWING: swing,
            RESIDUAL_SWING: (length >= self.full_length) * (1 - kicked) * offset,
            SWINGING_FOR: (swing >= self.bound) * (inputs[TIME] - kicked_at),
        }
