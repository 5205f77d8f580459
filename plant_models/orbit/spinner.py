"""The source's equations for the spin axis, in Euler angles θ and ψ.

Time is in units of 1/ω₀ and torque in units of Aω₀². Angles come as pairs (θ, ψ), and either may
be an array.
"""

from dataclasses import dataclass

import numpy as np

from firmware_interface.blocks import Array, Scalar, Vector


@dataclass(frozen=True)
class Spinner:
    alpha: float  # C/A
    beta: float  # CΩ/(Aω₀)

    def holding_torques(self, angles: Vector) -> Array:
        """The gradient of the potential W."""
        (sin_theta, sin_psi), (cos_theta, cos_psi) = np.sin(angles), np.cos(angles)
        spin = self.beta + sin_theta * cos_psi
        gravity = 3 * (self.alpha - 1) * sin_theta
        return np.array([(spin * cos_psi - gravity) * cos_theta, -spin * sin_theta * sin_psi])

    def stiffness(self, angles: Vector) -> Array:
        """K, the Hessian of W."""
        theta, psi = angles
        spin = self.beta * np.sin(theta) * np.cos(psi)
        in_theta = (np.cos(psi) ** 2 - 3 * (self.alpha - 1)) * np.cos(2 * theta) - spin
        in_psi = -(np.sin(theta) ** 2) * np.cos(2 * psi) - spin
        mixed = -(self.beta + 2 * np.sin(theta) * np.cos(psi)) * np.cos(theta) * np.sin(psi)
        return np.array([[in_theta, mixed], [mixed, in_psi]])

    def gyroscopic(self, angles: Vector) -> Scalar:
        """g."""
        theta, psi = angles
        return (self.beta + 2 * np.sin(theta) * np.cos(psi)) * np.sin(theta)

    def accelerations(self, angles: Vector, rates: Vector, torques: Vector) -> Array:
        sine, cosine, (theta_rate, psi_rate) = np.sin(angles[0]), np.cos(angles[0]), rates
        about_theta, about_psi = torques - self.holding_torques(angles)
        coupling = self.gyroscopic(angles)
        return np.array(
            [
                about_theta + (sine * cosine * psi_rate - coupling) * psi_rate,
                (about_psi + (coupling - 2 * sine * cosine * psi_rate) * theta_rate) / sine**2,
            ]
        )

    def linearized(self, angles: Vector) -> tuple[Array, Array]:
        """A and B of the held spinner. The state is the angles' offsets, then their rates."""
        mobility = np.diag([1, np.sin(angles[0]) ** -2])
        coupling = self.gyroscopic(angles) * np.array([[0, 1], [-1, 0]])
        lower = -mobility @ np.hstack([self.stiffness(angles), coupling])
        return np.vstack([np.eye(2, 4, 2), lower]), np.vstack([np.zeros((2, 2)), mobility])
