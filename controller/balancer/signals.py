"""What the autobalancer's laws tell each other."""

from firmware_interface.signals import Signal

WOBBLE_ESTIMATE = Signal(
    "wobble_estimate", "rad/s", "Steady part of the transverse rate", ("x", "y")
)
CONING_ESTIMATE = Signal("coning_estimate", "rad", "Estimated coning, without the steady wobble")
UNBALANCE_ESTIMATE = Signal(
    "unbalance_estimate", "kg m", "Unbalance that would explain the wobble", ("x", "y")
)
UNSTEADINESS = Signal("unsteadiness", "1", "Over 1 in a spin-up or a slew, or with too little spin")
CAGE_VERDICT = Signal(
    "cage_verdict",
    "1",
    "0 released, 1 waiting for a steady spin, 2 refused: the masses would do harm",
    choices=("released", "waiting for a steady spin", "refused"),
)
