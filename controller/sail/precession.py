"""How the film answers a steady tilt: the one relation that observer, guidance and law share."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from firmware_interface.blocks import Matrix, Scalar, Vector
from plant_models.sail.dynamics import Craft

QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


def quarter_turn(vector: Vector) -> Vector:
    """x̂ × v, for a vector of y and z components."""
    return ca.vertcat(-vector[1], vector[0])


@dataclass(frozen=True)
class Precession:
    """The spring turns the film at right angles to its tilt; Voigt damping, against it."""

    spin: Scalar
    damping: Scalar

    @classmethod
    def of(cls, craft: Craft) -> "Precession":
        return cls(craft.spin, craft.modes[0].damping or 0.0)

    def rate(self, tilt: Vector, stiffness: Scalar) -> Vector:
        return stiffness / (2 * self.spin) * quarter_turn(tilt) - self.damping / 2 * tilt

    def tilt(self, rate: Vector, stiffness: Scalar) -> Vector:
        across, along = stiffness / (2 * self.spin), self.damping / 2
        return -(across * quarter_turn(rate) + along * rate) / (across**2 + along**2)

    def matrix(self, stiffness: float) -> Matrix:
        return stiffness / (2 * self.spin) * QUARTER_TURN - self.damping / 2 * np.eye(2)
