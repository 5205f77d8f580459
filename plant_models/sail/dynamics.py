"""Equations of motion of the hub, the rotor and the film's modes, all in hub axes.

The state holds momenta, not rates. The rotor's reaction on the hub then needs no derivative of the
gimbal angles, so a gimbal that hits its stop conserves momentum like any other motion.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Matrix, Scalar, Vector
from plant_models.algebra import X_AXIS, attitude_rate, length
from plant_models.sail.cmg import rotor_axis
from plant_models.sail.membrane import Membrane


@dataclass(frozen=True)
class FilmMode:
    """A flat gyroscope on a spring. Stiffness and damping are per unit of transverse inertia."""

    share: Scalar
    inertia: Scalar
    stiffness: Scalar
    damping: Scalar | None


@dataclass(frozen=True)
class Craft:
    hub_inertia: Vector
    film_inertia: Scalar  # about its axis; half of it about a diameter
    spin: Scalar  # about −x
    modes: tuple[FilmMode, ...]

    @classmethod
    def carrying(
        cls,
        film: Membrane,
        hub_inertia: Vector,
        mode_count: int,
        voigt_s: float = 0.0,
        stiffness_factor: float = 1.0,
    ) -> "Craft":
        modes = tuple(
            FilmMode(
                share=mode.share,
                inertia=mode.share * film.axial_inertia_kg_m2 / 2,
                stiffness=stiffness_factor * mode.k2_per_s2,
                damping=voigt_s * mode.frequency_rad_s**2 if voigt_s else None,
            )
            for mode in film.modes(mode_count)
        )
        return cls(np.asarray(hub_inertia, float), film.axial_inertia_kg_m2, film.spin_rad_s, modes)

    @property
    def film_momentum(self) -> Scalar:
        return self.film_inertia * self.spin

    @property
    def rigid_share(self) -> Scalar:
        """The share of the omitted modes, which spins with the insert and tilts with the hub."""
        return 1 - sum(mode.share for mode in self.modes)

    @property
    def carrier_inertia(self) -> Vector:
        return self.hub_inertia + self.rigid_share * self.film_inertia / 2 * np.array([0, 1, 1])

    @property
    def precession_time(self) -> Scalar:
        """2Ω/k², in seconds: the steady tilt that each rad/s of slew needs."""
        return 2 * self.spin / self.modes[0].stiffness

    @property
    def nutation_frequency(self) -> Scalar:
        """Of the first mode, in rad/s, with the hub held still."""
        return (self.spin**2 + self.modes[0].stiffness) ** 0.5 + self.spin


class Motion(NamedTuple):
    attitude: Vector
    carrier_momentum: Vector  # of the hub, the rotor and the film's rigid share
    mode_axes: Matrix  # a unit column for each mode
    mode_momenta: Matrix


def stored_momentum(craft: Craft, gimbal_angle: Vector, rotor_momentum: Scalar) -> Vector:
    """The carrier's momentum while the hub is at rest."""
    rigid_film = craft.rigid_share * craft.film_momentum
    return rotor_momentum * rotor_axis(gimbal_angle) - rigid_film * X_AXIS


def hub_rate(craft: Craft, motion: Motion, stored: Vector) -> Vector:
    return (motion.carrier_momentum - stored) / craft.carrier_inertia


def total_momentum(motion: Motion) -> Vector:
    return motion.carrier_momentum + ca.sum2(motion.mode_momenta)


def suspension_torque(mode: FilmMode, axis: Vector, axis_rate: Vector, spin: Scalar) -> Vector:
    """Torque on a mode, in N m, that pulls its axis back to the hub's x axis."""
    spring = mode.inertia * mode.stiffness * ca.cross(axis, X_AXIS)
    if mode.damping is None:
        return spring
    flexing = axis_rate + spin * ca.cross(X_AXIS, axis)  # as the spinning film feels it
    return spring - mode.inertia * mode.damping * ca.cross(axis, flexing)


def motion_rate(craft: Craft, motion: Motion, stored: Vector, outside_torque: Vector) -> Motion:
    """The state's derivative. The outside torque acts on the film, by each mode's share."""
    rate = hub_rate(craft, motion, stored)
    carrier = craft.rigid_share * outside_torque - ca.cross(rate, motion.carrier_momentum)
    axis_rates, momentum_rates = [], []
    for number, mode in enumerate(craft.modes):
        axis, momentum = motion.mode_axes[:, number], motion.mode_momenta[:, number]
        axis_rate = ca.cross(momentum / mode.inertia - rate, axis)
        torque = suspension_torque(mode, axis, axis_rate, craft.spin)
        axis_rates.append(axis_rate)
        momentum_rates.append(torque + mode.share * outside_torque - ca.cross(rate, momentum))
        carrier -= torque
    return Motion(
        attitude_rate(motion.attitude, rate),
        carrier,
        ca.horzcat(ca.DM(3, 0), *axis_rates),
        ca.horzcat(ca.DM(3, 0), *momentum_rates),
    )


def turning_together(craft: Craft, attitude: Vector, rate: Vector) -> Motion:
    """Hub and flat film turning as one, with the rotor centred and balancing the film's spin."""
    carrier = craft.carrier_inertia * rate + (1 - craft.rigid_share) * craft.film_momentum * X_AXIS
    film_rate = np.array([-2 * craft.spin, rate[1], rate[2]])  # axial inertia is twice transverse
    inertias = [mode.inertia for mode in craft.modes]
    axes = np.outer(X_AXIS, np.ones(len(inertias)))
    return Motion(attitude, carrier, axes, np.outer(film_rate, inertias))


def tilt_sine(axis: Vector) -> Vector:
    """The y and z components of the turn from x to the axis, scaled to the sine of its angle."""
    return ca.vertcat(-axis[2], axis[1])


def tilt_angle(sine: Vector) -> Vector:
    return sine * (ca.asin(length(sine)) / length(sine))
