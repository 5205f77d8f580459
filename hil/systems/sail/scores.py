"""The magnitudes that the sail's metrics and plots are made of, from the true state."""

from dataclasses import dataclass

from firmware_interface.blocks import SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import angle_between, length
from plant_models.sail.signals import TILT
from plant_models.sensors import ATTITUDE, HUB_RATE

TILT_SIZE = Signal("tilt_size", "rad", "Magnitude of the tilt")
RATE_SIZE = Signal("rate_size", "rad/s", "Magnitude of the hub's rate")
POINTING_ERROR = Signal(
    "pointing_error", "rad", "Angle from the hub's attitude to the final target"
)


@dataclass(frozen=True)
class Magnitudes(SymbolicBlock):
    target: Vector

    inputs = (ATTITUDE, HUB_RATE, TILT)
    outputs = (TILT_SIZE, RATE_SIZE, POINTING_ERROR)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {
            TILT_SIZE: length(inputs[TILT]),
            RATE_SIZE: length(inputs[HUB_RATE]),
            POINTING_ERROR: angle_between(self.target, inputs[ATTITUDE]),
        }
