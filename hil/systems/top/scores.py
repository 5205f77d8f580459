"""The slow variables of the top, from the true state."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import length, rotate
from plant_models.rigid.torquers import TORQUE
from plant_models.sensors import ATTITUDE, HUB_RATE
from plant_models.table.pivot import Z_AXIS, tilt_angle, vertical
from plant_models.top.top import Top, exact_nutation

SPIN = Signal("spin", "rad/s", "r, the rate about the axis")
NUTATION = Signal("nutation", "rad/s", "‖ν‖, the transverse rate beyond a steady precession")
TILT = Signal("axis_tilt", "rad", "θ, the axis's angle from straight up")
PRECESSION = Signal("precession", "rad", "ψ − ψ₀, counted through whole turns")
DAMPING_SHARE = Signal("damping_share", "1", "Transverse torque over the law's largest bound")
CHATTER = Signal("chatter", "1", "Its change since the tick before, over that bound")


class Before(NamedTuple):
    precession: Scalar
    damping: Vector


@dataclass(frozen=True)
class SlowVariables(SymbolicBlock):
    top: Top
    bound: Scalar

    inputs = (ATTITUDE, HUB_RATE, TORQUE)
    outputs = (SPIN, NUTATION, TILT, PRECESSION, DAMPING_SHARE, CHATTER)

    def initial_state(self) -> Before:
        return Before(0.0, np.zeros(2))

    def step(self, state: Before, inputs: Values) -> tuple[Before, Values]:
        attitude, rate = inputs[ATTITUDE], inputs[HUB_RATE]
        axis, damping = rotate(attitude, Z_AXIS), inputs[TORQUE][:2] / self.bound
        change = ca.atan2(axis[0], 0 - axis[1]) - state.precession
        angle = state.precession + ca.atan2(ca.sin(change), ca.cos(change))
        return Before(angle, damping), {
            SPIN: rate[2],
            NUTATION: length(exact_nutation(self.top, rate, vertical(attitude))),
            TILT: tilt_angle(attitude),
            PRECESSION: angle,
            DAMPING_SHARE: length(damping),
            CHATTER: length(damping - state.damping),
        }
