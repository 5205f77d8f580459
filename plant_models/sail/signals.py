"""The sail platform's signals. Limits on a true value mark where the model stops being valid."""

import math

from firmware_interface.signals import XYZ, YZ, Command, Measurement, Signal

GIMBAL_RATE_COMMAND = Command("gimbal_rate_command", "rad/s", "Rate asked of each gimbal", YZ)
ROTOR_TORQUE_COMMAND = Command("rotor_torque_command", "N m", "Torque asked of the rotor's motor")

ENCODER_ANGLE = Measurement(
    "encoder_angle", "rad", "Gimbal angles from the encoders", YZ, (-math.pi / 2, math.pi / 2)
)
TACHOMETER_MOMENTUM = Measurement(
    "tachometer_momentum", "N m s", "Rotor momentum from its measured speed"
)

GIMBAL_ANGLE = Signal("gimbal_angle", "rad", "Gimbal angles", YZ)
GIMBAL_RATE = Signal("gimbal_rate", "rad/s", "Mean gimbal rates over the coming tick", YZ)
ROTOR_MOMENTUM = Signal("rotor_momentum", "N m s", "Rotor's spin momentum")
ROTOR_TORQUE = Signal("rotor_torque", "N m", "Rotor's motor torque over the coming tick")

TILT = Signal("tilt", "rad", "Film's share-weighted tilt from the hub", YZ).within(math.pi / 6)
SUNLIGHT_IMPULSE = Signal(
    "sunlight_impulse", "N m s", "Momentum that sunlight has added, inertial axes", XYZ
)


def mode_tilts(count: int) -> Signal:
    axes = tuple(f"{axis}{number}" for number in range(1, count + 1) for axis in YZ)
    return Signal("mode_tilt", "1", "Sine of each film mode's tilt from the hub", axes)
