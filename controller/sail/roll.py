"""Roll control by rotor speed."""

from dataclasses import dataclass

from controller.attitude_filter import RATE_ESTIMATE
from controller.sail.signals import ATTITUDE_ERROR, MODE, Mode
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from plant_models.algebra import clamp
from plant_models.sail.signals import ROTOR_TORQUE_COMMAND


@dataclass(frozen=True)
class RollLaw(SymbolicBlock):
    """Speeding the rotor up rolls the hub the other way."""

    angle_gain: Scalar
    rate_gain: Scalar
    largest_error: Scalar  # caps the approach at a rate that the torque limit can stop in time
    torque_limit: Scalar

    inputs = (MODE, ATTITUDE_ERROR, RATE_ESTIMATE)
    outputs = (ROTOR_TORQUE_COMMAND,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        error = clamp(inputs[ATTITUDE_ERROR][0], -self.largest_error, self.largest_error)
        pointing = inputs[MODE] != Mode.DAMP
        torque = pointing * self.angle_gain * error + self.rate_gain * inputs[RATE_ESTIMATE][0]
        return state, {ROTOR_TORQUE_COMMAND: clamp(torque, -self.torque_limit, self.torque_limit)}
