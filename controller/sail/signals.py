"""What the sail controller's blocks tell each other."""

from enum import IntEnum

from firmware_interface.signals import XYZ, YZ, Signal


class Mode(IntEnum):
    DAMP = 0
    SLEW = 1
    HOLD = 2


TILT_ESTIMATE = Signal("tilt_estimate", "rad", "Estimated tilt of the film from the hub", YZ)
TILT_UNCERTAINTY = Signal("tilt_uncertainty", "rad", "Standard deviation of that estimate")
TILT_RATE_ESTIMATE = Signal("tilt_rate_estimate", "rad/s", "Estimated rate of that tilt", YZ)
NUTATION_ESTIMATE = Signal(
    "nutation_estimate", "rad/s", "Film's estimated rate, less its steady precession", YZ
)
UNEXPLAINED_TORQUE = Signal(
    "unexplained_torque", "N m", "Torque on the hub that the first mode does not account for", YZ
)
K2_ESTIMATE = Signal("k2_estimate", "1/s2", "Estimated stiffness k² of the first mode")
INERTIA_ESTIMATE = Signal("inertia_estimate", "1", "Estimated hub inertia over the modelled one")
HEADS_USED = Signal("heads_used", "1", "IR heads that are valid and agree with the rest")

MODE = Signal(
    "mode", "1", "0 rate damping, 1 slew, 2 hold", choices=("rate damping", "slew", "hold")
)
TILT_REFERENCE = Signal("tilt_reference", "rad", "Tilt that guidance asks for", YZ)
ATTITUDE_ERROR = Signal(
    "attitude_error", "rad", "Estimated turn from the reference attitude to the hub", XYZ
)
