"""What the tether's laws tell each other."""

from enum import IntEnum

from firmware_interface.signals import Signal


class Hold(IntEnum):
    NONE = 0
    LOW_TENSION = 1
    HIGH_TENSION = 2
    JAMMED = 3


HOLD = Signal(
    "hold",
    "1",
    "Why the payout is held: 0 it is not, 1 low tension, 2 high tension, 3 jammed",
    choices=tuple(x.name.lower().replace("_", " ") for x in Hold),
)
TENSION_ESTIMATE = Signal("tension_estimate", "N", "Measured tension, smoothed")
DRUM_SPIN_ESTIMATE = Signal("drum_spin_estimate", "rad/s", "Drum's measured rate plus the hub's")
DRUM_SPIN_DEMAND = Signal("drum_spin_demand", "rad/s", "Spin at which the drum is to be held")
HUB_ROLL_DEMAND = Signal("hub_roll_demand", "rad/s", "Rate about x at which the hub is to be held")
