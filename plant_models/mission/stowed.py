"""The stowed craft is the balancer's carrier, which spins about its z axis: the hub's −x."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import conjugate, quaternion_product
from plant_models.sensors import ATTITUDE, HUB_RATE
from plant_models.tether.signals import DRUM_SPIN, LEAST_TENSION, LENGTH, TENSION

CARRIER_TO_HUB = np.array([0.5, -0.5, -0.5, 0.5])


def in_hub_axes(vector: Vector) -> Vector:
    return ca.vertcat(-vector[2], vector[0], -vector[1])


def in_carrier_axes(vector: Vector) -> Vector:
    return ca.vertcat(vector[1], -vector[2], -vector[0])


def hub_attitude(carrier_attitude: Vector) -> Vector:
    return quaternion_product(carrier_attitude, conjugate(ca.DM(CARRIER_TO_HUB)))


@dataclass(frozen=True)
class Stowed(SymbolicBlock):
    """Turns the carrier's motion into the hub's, with the drum locked to it."""

    length: Scalar  # by which the tips stand out
    tip_moment: Scalar  # kg m, of one tip about the axis

    inputs = (ATTITUDE, HUB_RATE)
    outputs = (ATTITUDE, HUB_RATE, DRUM_SPIN, LENGTH, TENSION, LEAST_TENSION)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        spin = inputs[HUB_RATE][2]
        return state, {
            ATTITUDE: hub_attitude(inputs[ATTITUDE]),
            HUB_RATE: in_hub_axes(inputs[HUB_RATE]),
            DRUM_SPIN: spin,
            LENGTH: self.length,
            TENSION: self.tip_moment * spin**2,
            LEAST_TENSION: self.tip_moment * spin**2,
        }
