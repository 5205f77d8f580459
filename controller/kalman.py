"""The steps of a Kalman filter, written to keep the covariance exactly symmetric."""

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Matrix, Scalar, Vector


def symmetric(covariance: Matrix) -> Matrix:
    """Mirror the upper triangle, so that the lower one is never computed."""
    return ca.triu2symm(ca.triu(covariance))


def propagated(covariance: Matrix, transition: Matrix, process_noise: Matrix) -> Matrix:
    return symmetric(transition @ symmetric(covariance) @ transition.T + process_noise)


def updated(covariance: Matrix, sensitivity: Matrix, variance: Scalar) -> tuple[Vector, Matrix]:
    """The gain for one scalar measurement, and the covariance after it."""
    cross = covariance @ sensitivity.T
    gain = cross / (sensitivity @ cross + variance)
    return gain, symmetric(covariance - gain @ cross.T)


def steady_covariance(
    transition: Array, process_noise: Array, sensitivity: Array, variance: float
) -> Array:
    """What the covariance after each update tends to."""
    import control

    noise_input, unit_noise = np.eye(len(transition)), np.eye(len(sensitivity))
    # In units of the measurement's variance, since the solver loses digits on numbers near 1e-12.
    _, before, _ = control.dlqe(
        transition, noise_input, sensitivity, process_noise / variance, unit_noise
    )
    cross = before @ sensitivity.T
    after = before - cross @ np.linalg.solve(sensitivity @ cross + unit_noise, cross.T)
    return np.asarray(variance * after)
