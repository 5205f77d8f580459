"""The encoder between the drum and the hub."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from plant_models.sensors import HUB_RATE, reading
from plant_models.tether.signals import DRUM_SPIN, MEASURED_DRUM_RATE


class PartCount(NamedTuple):
    counts: Scalar


@dataclass(frozen=True)
class DrumEncoder(SymbolicBlock):
    """Gives the whole counts of each tick as a rate, so its errors do not add up."""

    resolution: Scalar | None  # rad/s for one count a tick

    inputs = (DRUM_SPIN, HUB_RATE)
    outputs = MEASURED_DRUM_RATE.with_status

    def initial_state(self) -> PartCount:
        return PartCount(0.5)

    def step(self, state: PartCount, inputs: Values) -> tuple[PartCount, Values]:
        rate = inputs[DRUM_SPIN] + inputs[HUB_RATE][0]
        if self.resolution is None:
            return state, reading(MEASURED_DRUM_RATE, rate)
        counts = state.counts + rate / self.resolution
        whole = ca.floor(counts)
        return PartCount(counts - whole), reading(MEASURED_DRUM_RATE, whole * self.resolution)

    def settled(self) -> Self:
        return replace(self, resolution=None)
