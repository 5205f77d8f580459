"""Euler's equations in principal axes, and the block that integrates them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import IDENTITY, attitude_rate, normalized, runge_kutta_step
from plant_models.rigid.torquers import TORQUE
from plant_models.sensors import ATTITUDE, HUB_RATE


class Motion(NamedTuple):
    attitude: Vector
    rate: Vector  # in body axes


AT_REST = Motion(IDENTITY, np.zeros(3))


class Surroundings(Protocol):
    def torque(self, motion: Motion, time: Scalar) -> Vector:
        """In body axes."""


def motion_rate(inertia: Vector, motion: Motion, torque: Vector) -> Motion:
    gyroscopic = ca.cross(motion.rate, inertia * motion.rate)
    return Motion(attitude_rate(*motion), (torque - gyroscopic) / inertia)


def moved(
    inertia: Vector,
    motion: Motion,
    step: Scalar,
    torque: Vector = 0,
    surroundings: Surroundings | None = None,
    time: Scalar = 0,
) -> Motion:
    """One Runge-Kutta step from `time`, under a torque that is held in body axes."""

    def slope(now: Motion, elapsed: Scalar) -> Motion:
        outside = 0 if surroundings is None else surroundings.torque(now, time + elapsed)
        return motion_rate(inertia, now, torque + outside)

    attitude, rate = runge_kutta_step(slope, motion, step)
    return Motion(normalized(attitude), rate)


@dataclass(frozen=True)
class RigidBody(SymbolicBlock):
    """Reports the state at the start of the tick, then advances it."""

    period: Scalar
    inertia: Vector
    start: Motion
    surroundings: Surroundings | None = None

    inputs = (TIME, TORQUE)
    outputs = (ATTITUDE, HUB_RATE)

    def initial_state(self) -> Motion:
        return self.start

    def settled(self) -> Self:
        return replace(self, start=AT_REST)

    def step(self, state: Motion, inputs: Values) -> tuple[Motion, Values]:
        torque, time = inputs[TORQUE], inputs[TIME]
        after = moved(self.inertia, state, self.period, torque, self.surroundings, time)
        return after, {ATTITUDE: state.attitude, HUB_RATE: state.rate}
