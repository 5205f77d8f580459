"""The autobalancer's signals. Those of the hinges have a component for each pendulum."""

import math

from firmware_interface.signals import XYZ, Command, Measurement, Signal

CAGE_COMMAND = Command(
    "cage_command", "1", "Over 0.5 clamps the masses; under it frees them", limits=(0, 1), safe=1.0
)
BRAKE_COMMAND = Command(
    "brake_command", "1", "From the least hinge friction (0) to the most", limits=(0, 1), safe=1.0
)

CAGE_TRAVEL = Signal("cage_travel", "1", "From open (0) to closed (1), where alone it grips")
CAGE_GRIP = Signal("cage_grip", "N m", "Torque that the cage can hold in each hinge")
HINGE_FRICTION = Signal("hinge_friction", "N m s", "Viscous friction in each hinge")

OUTSIDE_TORQUE = Signal("outside_torque", "N m", "Torque on the carrier from outside", XYZ)
NUTATION = Signal("nutation", "rad", "Angle from the carrier's z axis to the momentum")
UNBALANCE = Signal("unbalance", "kg m", "First moment of all masses about the axis", ("x", "y"))


def hinge_torque_command(count: int) -> Command:
    return Command("hinge_torque_command", "N m", "Torque asked of each hinge motor", _each(count))


def encoder_hinge_angle(count: int) -> Measurement:
    description = "Hinge angles from the encoders"
    return Measurement("encoder_hinge_angle", "rad", description, _each(count)).within(2 * math.pi)


def hinge_torque(count: int) -> Signal:
    return Signal("hinge_torque", "N m", "Each motor's torque over the coming tick", _each(count))


def hinge_angle(count: int) -> Signal:
    return Signal("hinge_angle", "rad", "Each pendulum's angle from x, within ±π", _each(count))


def hinge_rate(count: int) -> Signal:
    return Signal("hinge_rate", "rad/s", "Each pendulum's rate on the carrier", _each(count))


def _each(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))
