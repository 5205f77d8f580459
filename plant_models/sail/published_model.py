"""The published linear model of the two transverse axes, kept as a cross-check on ours."""

import control
import numpy as np


def published_model(
    hub_inertia: float, film_inertia: float, spin: float, stiffness: float
) -> control.StateSpace:
    """With complex angles y + iz, for hub φ, film tilt μ and gimbal β:

    μ̈ + 2iΩ μ̇ + k² μ = −φ̈ − 2iΩ φ̇        J φ̈ − iH (β̇ + φ̇) = k² C μ
    """
    one, zero, i = np.eye(2), np.zeros((2, 2)), np.array([[0, -1], [1, 0]])
    gyroscopic = film_inertia * spin / hub_inertia * i
    hub = np.hstack([zero, gyroscopic, stiffness * film_inertia / 2 / hub_inertia * one, zero])
    film = np.hstack([zero, -2 * spin * i, -stiffness * one, -2 * spin * i]) - hub
    dynamics = np.vstack(
        [np.hstack([zero, one, zero, zero]), hub, np.hstack([zero, zero, zero, one]), film]
    )
    names = [f"{x}_{axis}" for x in ("hub_angle", "hub_rate", "tilt", "tilt_rate") for axis in "yz"]
    return control.ss(
        dynamics,
        np.vstack([zero, gyroscopic, zero, -gyroscopic]),
        np.eye(8),
        0,
        inputs=["gimbal_rate_y", "gimbal_rate_z"],
        states=names,
        outputs=names,
        name="published_sail",
    )
