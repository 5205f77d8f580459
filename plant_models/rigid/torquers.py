"""Torquers about the three body axes, which together reach any torque within an ellipsoid."""

from dataclasses import dataclass

from firmware_interface.blocks import SymbolicBlock, Values, Vector
from firmware_interface.signals import XYZ, Command, Signal
from plant_models.algebra import shortened

TORQUE_COMMAND = Command("torque_command", "N m", "Torque asked for, in body axes", XYZ)
TORQUE = Signal("torque", "N m", "Torquers' torque over the coming tick, in body axes", XYZ)


def within_reach(torque: Vector, reach: Vector) -> Vector:
    """Scaled into the ellipsoid with these semi-axes, so that it keeps its direction."""
    return reach * shortened(torque / reach, 1)


@dataclass(frozen=True)
class Torquers(SymbolicBlock):
    reach: Vector

    inputs = (TORQUE_COMMAND,)
    outputs = (TORQUE,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {TORQUE: within_reach(inputs[TORQUE_COMMAND], self.reach)}
