"""What the basin's controller tells."""

from enum import IntEnum

from firmware_interface.signals import Alarm, Signal


class Phase(IntEnum):
    WAIT = 0
    ACCELERATE = 1
    CRUISE = 2
    BRAKE = 3
    REST = 4


TOW_PHASE = Signal(
    "tow_phase",
    "1",
    "0 wait, 1 accelerate, 2 cruise, 3 brake, 4 rest",
    choices=tuple(phase.name.lower() for phase in Phase),
)
SPEED_REFERENCE = Signal("speed_reference", "m/s", "Speed that the tow's plan asks for")
TOW_ALARM = Alarm(
    "tow_alarm",
    "1",
    "1 if the carriage does not follow its plan",
    reasons=("the carriage does not follow its command; check the drive and its encoder's sign",),
)
TRACK_ALARM = Alarm(
    "track_alarm",
    "1",
    "1 if the carriage must brake now to miss a wall; 2 if its readings disagree",
    reasons=(
        "the carriage is about to hit a wall; check where carriage_position has its zero",
        "carriage_position does not change as carriage_speed says; check the encoder",
    ),
)


def measured_deflection(head: int) -> Signal:
    return Signal(f"measured_deflection_{head}", "m", f"Head {head}'s reading less its zero")
