"""Small motions of the platform about rest, as python-control systems."""

from typing import TYPE_CHECKING

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import XYZ, YZ
from plant_models.algebra import IDENTITY
from plant_models.sail.dynamics import (
    Craft,
    Motion,
    hub_rate,
    motion_rate,
    stored_momentum,
    tilt_sine,
    total_momentum,
    turning_together,
)
from plant_models.sail.signals import GIMBAL_ANGLE, GIMBAL_RATE, ROTOR_MOMENTUM, ROTOR_TORQUE, TILT
from plant_models.sensors import HUB_RATE

if TYPE_CHECKING:
    from control import StateSpace

HUB_ANGLE = tuple(f"hub_angle_{axis}" for axis in XYZ)
TILT_RATE = tuple(f"tilt_rate_{axis}" for axis in YZ)


def linear_platform(craft: Craft) -> "StateSpace":
    """The exact Jacobian of the nonlinear equations, at zero total momentum.

    No command can change that momentum, so it is left out of the state, which makes the system
    controllable. The gimbal angles and the change in rotor momentum follow from the other states.
    """
    import control

    modal = [
        f"mode{number}_{label}"
        for number in range(1, len(craft.modes) + 1)
        for label in (*TILT.labels, *TILT_RATE)
    ]
    hub = [*HUB_ANGLE, *HUB_RATE.labels]
    return control.ss(
        *_matrices(craft),
        0,
        inputs=[*GIMBAL_RATE.labels, *ROTOR_TORQUE.labels],
        states=[*hub, *modal],
        outputs=[*hub, *TILT.labels, *TILT_RATE, *GIMBAL_ANGLE.labels, *ROTOR_MOMENTUM.labels],
        name="sail_platform",
    )


def fastest_frequency(craft: Craft) -> float:
    """The largest pole of the platform with its gimbals locked, in rad/s."""
    return float(np.abs(np.linalg.eigvals(_matrices(craft)[0])).max())


def _matrices(craft: Craft) -> tuple[Array, Array, Array]:
    rest = turning_together(craft, IDENTITY, np.zeros(3))
    motion = Motion(*(ca.SX.sym("motion", *np.shape(part)) for part in rest))
    cmg, cmg_rate = ca.SX.sym("cmg", 3), ca.SX.sym("cmg_rate", 3)
    stored = stored_momentum(craft, cmg[:2], cmg[2])
    slope = motion_rate(craft, motion, stored, np.zeros(3))
    state = ca.veccat(*motion, cmg)

    hub = ca.vertcat(2 * motion.attitude[1:], hub_rate(craft, motion, stored))
    axes, axis_rates = ca.horzsplit(motion.mode_axes), ca.horzsplit(slope.mode_axes)
    modal = [ca.vertcat(*map(tilt_sine, pair)) for pair in zip(axes, axis_rates, strict=True)]
    film = sum(mode.share * part for mode, part in zip(craft.modes, modal, strict=True))
    conserved = ca.vertcat(
        total_momentum(motion),
        ca.sumsqr(motion.attitude),
        ca.sum1(motion.mode_axes**2).T,
        ca.sum1(motion.mode_axes * motion.mode_momenta).T,
    )

    def jacobian(of: ca.SX, by: ca.SX = state) -> Array:
        function = ca.Function("jacobian", [state, cmg_rate], [ca.jacobian(of, by)])
        return np.array(function(ca.veccat(*rest, 0, 0, craft.film_momentum), np.zeros(3)))

    reduce = jacobian(ca.vertcat(hub, *modal))
    expand = np.linalg.inv(np.vstack([reduce, jacobian(conserved)]))[:, : len(reduce)]
    state_rate = ca.veccat(*slope, cmg_rate)
    return (
        reduce @ jacobian(state_rate) @ expand,
        reduce @ jacobian(state_rate, cmg_rate),
        jacobian(ca.vertcat(hub, film, cmg)) @ expand,
    )
