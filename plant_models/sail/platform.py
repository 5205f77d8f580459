"""The nonlinear three-axis platform, as a block."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import IDENTITY, conjugate, normalized, rotate, runge_kutta_step
from plant_models.sail.dynamics import (
    Craft,
    Motion,
    hub_rate,
    motion_rate,
    stored_momentum,
    tilt_angle,
    tilt_sine,
    total_momentum,
    turning_together,
)
from plant_models.sail.signals import (
    GIMBAL_ANGLE,
    GIMBAL_RATE,
    ROTOR_MOMENTUM,
    ROTOR_TORQUE,
    SUNLIGHT_IMPULSE,
    TILT,
    mode_tilts,
)
from plant_models.sensors import ATTITUDE, HUB_RATE, TOTAL_MOMENTUM


@dataclass(frozen=True)
class Sunlight:
    """Light on a flat mirror, whose centre of pressure is off its centre of mass."""

    face_on_force: Scalar
    direction: Vector  # unit vector to the Sun, in inertial axes
    offset: Vector  # in hub axes

    def torque(self, attitude: Vector, normal: Vector) -> Vector:
        facing = ca.dot(rotate(conjugate(attitude), self.direction), normal)
        return ca.cross(self.offset, -self.face_on_force * facing * ca.fabs(facing) * normal)


class PlatformState(NamedTuple):
    motion: Motion
    sunlight_impulse: Vector


@dataclass(frozen=True)
class Platform(SymbolicBlock):
    """Reports the state at the start of the tick, then advances it by one Runge-Kutta step."""

    period: Scalar
    craft: Craft
    sunlight: Sunlight | None
    starting_attitude: Vector
    starting_rate: Vector

    inputs = (GIMBAL_ANGLE, GIMBAL_RATE, ROTOR_MOMENTUM, ROTOR_TORQUE)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        modes = mode_tilts(len(self.craft.modes))
        return ATTITUDE, HUB_RATE.within(1.0), TILT, modes, TOTAL_MOMENTUM, SUNLIGHT_IMPULSE

    def initial_state(self) -> PlatformState:
        motion = turning_together(self.craft, self.starting_attitude, self.starting_rate)
        return PlatformState(motion, np.zeros(3))

    def settled(self) -> Self:
        return replace(self, sunlight=None, starting_attitude=IDENTITY, starting_rate=np.zeros(3))

    def step(self, state: PlatformState, inputs: Values) -> tuple[PlatformState, Values]:
        craft, motion = self.craft, state.motion
        torque = ca.SX.zeros(3)
        if self.sunlight is not None:
            torque = self.sunlight.torque(motion.attitude, motion.mode_axes[:, 0])

        def stored(elapsed: Scalar) -> Vector:
            angle = inputs[GIMBAL_ANGLE] + elapsed * inputs[GIMBAL_RATE]
            momentum = inputs[ROTOR_MOMENTUM] + elapsed * inputs[ROTOR_TORQUE]
            return stored_momentum(craft, angle, momentum)

        moved = runge_kutta_step(
            lambda motion, elapsed: motion_rate(craft, motion, stored(elapsed), torque),
            motion,
            self.period,
        )
        moved = moved._replace(attitude=normalized(moved.attitude))
        halfway = normalized(motion.attitude + moved.attitude)
        impulse = state.sunlight_impulse + self.period * rotate(halfway, torque)

        sines = [tilt_sine(axis) for axis in ca.horzsplit(motion.mode_axes)]
        sine = sum(mode.share * sine for mode, sine in zip(craft.modes, sines, strict=True))
        return PlatformState(moved, impulse), {
            ATTITUDE: motion.attitude,
            HUB_RATE: hub_rate(craft, motion, stored(0)),
            TILT: tilt_angle(sine),
            mode_tilts(len(sines)): ca.vertcat(*sines),
            TOTAL_MOMENTUM: rotate(motion.attitude, total_momentum(motion)),
            SUNLIGHT_IMPULSE: state.sunlight_impulse,
        }
