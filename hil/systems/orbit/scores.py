"""The spin axis in the orbital frame, from the true state."""

from dataclasses import dataclass

from firmware_interface.blocks import SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import length
from plant_models.orbit.frame import Orbit, offsets
from plant_models.rigid.body import Motion
from plant_models.rigid.torquers import TORQUE
from plant_models.sensors import ATTITUDE, HUB_RATE

OFFSET = Signal("angle_offset", "rad", "Euler angles less the target's", ("theta", "psi"))
ERROR = Signal("angle_error", "rad", "Root sum square of those two offsets")
TORQUE_SIZE = Signal("torque_size", "N m", "Magnitude of the torquers' torque")


@dataclass(frozen=True)
class Offsets(SymbolicBlock):
    orbit: Orbit
    target: Vector

    inputs = (TIME, ATTITUDE, HUB_RATE, TORQUE)
    outputs = (OFFSET, ERROR, TORQUE_SIZE)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        pointing = self.orbit.pointing(Motion(inputs[ATTITUDE], inputs[HUB_RATE]), inputs[TIME])
        offset = offsets(pointing.angles, self.target)
        return state, {OFFSET: offset, ERROR: length(offset), TORQUE_SIZE: length(inputs[TORQUE])}
