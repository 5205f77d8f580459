"""What the table's controller blocks tell each other."""

from enum import IntEnum

from firmware_interface.signals import Alarm, Signal


class Phase(IntEnum):
    SPIN_UP = 0
    BALANCE = 1
    CAGE = 2
    SPIN_DOWN = 3
    AT_REST = 4
    CUT_OUT = 5


PHASE = Signal(
    "phase",
    "1",
    "0 spin-up, 1 balance, 2 cage, 3 spin-down, 4 at rest, 5 cut out",
    choices=("spin-up", "balance", "cage", "spin-down", "at rest", "cut out"),
)
MEASURED_TILT = Signal("measured_tilt", "rad", "Tilt from the IMU's attitude")
MEASURED_WOBBLE = Signal("measured_wobble", "rad", "Mean tilt rate over the working speed")
BALANCED = Signal("balanced", "1", "1 from when the wobble has stayed small")
CUT_OUT = Signal("cut_out", "1", "1 from when the tilt has passed its limit")

TILT_ALARM = Alarm(
    "tilt_alarm",
    "1",
    "The tilt cut-out: 1 with the rotor at rest, 2 with it still turning",
    reasons=(
        "the tilt passed the cut-out (cut_out.tilt_deg); the rotor is now at rest",
        "the tilt passed the cut-out (cut_out.tilt_deg); the rotor was told to stop",
    ),
)
DRIVE_ALARM = Alarm(
    "drive_alarm",
    "1",
    "The rotor does not follow its command: 1 up, 2 down",
    reasons=(
        "the rotor did not reach its speed in time; check the drive's speed and torque limits",
        "the rotor did not come to rest in time; check the drive",
    ),
)
