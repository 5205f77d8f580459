"""The tethers' signals. The drum spins about the hub's −x, and angles count with that spin."""

import math

from firmware_interface.signals import Alarm, Command, Measurement, Signal

REEL_SPEED_COMMAND = Command("reel_speed_command", "m/s", "Payout speed asked of the reel")
DRUM_TORQUE_COMMAND = Command("drum_torque_command", "N m", "Torque asked of the drum's motor")

MEASURED_LENGTH = Measurement("measured_length", "m", "Paid-out length from the reel's encoder")
MEASURED_TENSION = Measurement("measured_tension", "N", "One tether's tension at the drum")
MEASURED_EXIT_ANGLE = Measurement(
    "measured_exit_angle", "rad", "Exit angle from the guide's sensor", limits=(-math.pi, math.pi)
)
MEASURED_DRUM_RATE = Measurement("measured_drum_rate", "rad/s", "Drum's rate against the hub")

LENGTH = Signal("tether_length", "m", "Length paid out")
REEL_SPEED = Signal("reel_speed", "m/s", "Payout speed")
TENSION = Signal("tension", "N", "One tether's tension at the drum")
LEAST_TENSION = Signal("least_tension", "N", "Lowest tension along a tether")
EXIT_ANGLE = Signal("exit_angle", "rad", "From the radius to the tether, at the drum")
TIP_OFFSET = Signal("tip_offset", "m", "Tip's distance ahead of the radius")
WAVE = Signal("wave", "m", "Largest distance of a bead from the steady trailing line")
KICKED = Signal("kicked", "1", "1 from the kick on")

DRUM_SPIN = Signal("drum_spin", "rad/s", "Drum's spin in inertial space")
DRUM_TORQUE = Signal("drum_torque", "N m", "Drum's motor torque over the coming tick")
DRUM_MOMENTUM = Signal("drum_momentum", "N m s", "Spin momentum of the drum and its tethers")
DRUM_INERTIA = Signal("drum_inertia", "kg m2", "Axial inertia of the drum and its tethers")

TETHER_ALARM = Alarm(
    "tether_alarm",
    "1",
    "1 slack, 2 wrapped around the drum",
    reasons=(
        "the tethers went slack, which the model cannot follow",
        "the tethers began to wrap around the drum, which the model cannot follow",
    ),
)


def bead_offsets(count: int) -> Signal:
    axes = tuple(str(number) for number in range(1, count + 1))
    return Signal("bead_offset", "m", "Each bead's offset, from the drum outward", axes)
