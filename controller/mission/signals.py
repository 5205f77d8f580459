"""The mission's modes, and what they ask of the laws."""

from enum import IntEnum

from firmware_interface.signals import Signal


class Step(IntEnum):
    STOWED = 0
    NUTATION = 1
    CAGE = 2
    DESPIN = 3
    DEPLOY = 4
    UNFURL = 5
    DAMP = 6
    SLEW = 7
    HOLD = 8
    SAFE = 9


NAMES = tuple(step.name.lower() for step in Step)

MISSION_MODE = Signal(
    "mission_mode",
    "1",
    ", ".join(f"{number} {name}" for number, name in enumerate(NAMES)),
    choices=NAMES,
)
MODE_REACHED = Signal("mode_reached", "1", "The mission's mode, or the one that timed out")
GOALS = Signal("goal_met", "1", "1 while a mode's goal is met", NAMES[:-1])

FILM_OUT = Signal("film_out", "1", "1 once the film's switch has closed: the sail's laws run")
DRUM_RUNS = Signal("drum_runs", "1", "1 while the drum's and the rotor's laws run")
REEL_RUNS = Signal("reel_runs", "1", "1 while the reel's law runs")
KEEP_CAGED = Signal("keep_caged", "1", "1 while the balancer must stay caged")
IN_SAFE_MODE = Signal("in_safe_mode", "1", "1 after a time-out")
