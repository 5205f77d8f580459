"""The drum's and the rotor's laws.

A drum that gives way to the tethers' sideways pull takes energy out of every wave that reaches
it. So the swing is damped by asking for a little more spin while the tethers lead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.tether.signals import (
    DRUM_SPIN_DEMAND,
    DRUM_SPIN_ESTIMATE,
    HUB_ROLL_DEMAND,
    TENSION_ESTIMATE,
)
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import clamp, larger
from plant_models.sail.signals import ROTOR_TORQUE_COMMAND
from plant_models.sensors import GYRO_RATE
from plant_models.tether.signals import (
    DRUM_TORQUE_COMMAND,
    MEASURED_DRUM_RATE,
    MEASURED_EXIT_ANGLE,
    MEASURED_LENGTH,
    REEL_SPEED_COMMAND,
)

# Of a large swing's measured pull. The rest moves the drum, so that a late reading still damps.
SWING_LOAD_MET = 0.8


@dataclass(frozen=True)
class SteadyDemands(SymbolicBlock):
    spin: Scalar

    inputs = ()
    outputs = (DRUM_SPIN_DEMAND, HUB_ROLL_DEMAND)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {DRUM_SPIN_DEMAND: self.spin, HUB_ROLL_DEMAND: 0}


@dataclass(frozen=True)
class SwingDamper:
    ratio: Scalar  # of critical damping
    radius: Scalar
    pendulum_share: Scalar  # the length of the tip mass that swings alike, over the tether's
    largest_change: Scalar  # of the spin, as a fraction

    def spin_change(self, lead: Scalar, length: Scalar) -> Scalar:
        """As a fraction. The drum's acceleration moves the angle by 1 + a/l times itself."""
        arm = self.pendulum_share * larger(length, 1e-9 * self.radius)
        gain = 2 * self.ratio * ca.sqrt(self.radius * arm) / (arm + self.radius)
        return clamp(gain * lead, -self.largest_change, self.largest_change)


@dataclass(frozen=True)
class DrumLoad:
    """The drum's inertia falls as the beads leave it."""

    empty: Scalar
    each_bead: Vector
    leaves_at: Vector  # paid-out length

    def inertia(self, length: Scalar) -> Scalar:
        return self.empty + ca.dot(self.each_bead, length < self.leaves_at)


class Servo(NamedTuple):
    torque: Scalar  # the integral part


@dataclass(frozen=True)
class DrumLaw(SymbolicBlock):
    period: Scalar
    tethers: Scalar
    load: DrumLoad
    damper: SwingDamper
    bandwidth: Scalar  # rad/s, with the drum empty
    torque_limit: Scalar
    quiet_angle: Scalar  # under it, meeting the pull would only stir the tethers with noise

    inputs = (
        *(MEASURED_DRUM_RATE, MEASURED_DRUM_RATE.valid, GYRO_RATE, GYRO_RATE.valid),
        *(MEASURED_EXIT_ANGLE, MEASURED_EXIT_ANGLE.valid, MEASURED_LENGTH),
        *(TENSION_ESTIMATE, REEL_SPEED_COMMAND, DRUM_SPIN_DEMAND),
    )
    outputs = (DRUM_TORQUE_COMMAND, DRUM_SPIN_ESTIMATE)

    def initial_state(self) -> Servo:
        return Servo(0.0)

    def step(self, state: Servo, inputs: Values) -> tuple[Servo, Values]:
        demand, length = inputs[DRUM_SPIN_DEMAND], inputs[MEASURED_LENGTH]
        spin = inputs[MEASURED_DRUM_RATE] - inputs[GYRO_RATE][0]
        trailing = clamp(2 * inputs[REEL_SPEED_COMMAND] / (demand * self.damper.radius), 0, 1)
        lead = inputs[MEASURED_EXIT_ANGLE] + ca.asin(trailing)
        lead = ca.if_else(inputs[MEASURED_EXIT_ANGLE.valid], lead, 0)
        load_per_angle = self.tethers * self.damper.radius * inputs[TENSION_ESTIMATE]
        beyond_noise = lead - clamp(lead, -self.quiet_angle, self.quiet_angle)
        expected = load_per_angle * (trailing - SWING_LOAD_MET * beyond_noise)

        error = demand * (1 + self.damper.spin_change(lead, length)) - spin
        error = ca.if_else(inputs[MEASURED_DRUM_RATE.valid] * inputs[GYRO_RATE.valid], error, 0)

        # A loaded drum is held as stiffly, but no faster: the encoder's counts would shake it.
        inertia = self.load.inertia(length)
        bandwidth = self.bandwidth * ca.sqrt(self.load.empty / inertia)
        proportional = bandwidth * inertia * error
        asked = expected + proportional + state.torque
        torque = clamp(asked, -self.torque_limit, self.torque_limit)
        # A quarter of the bandwidth damps the drum critically. What is clipped unwinds it.
        growth = self.period * bandwidth / 4 * (proportional + torque - asked)
        return Servo(state.torque + growth), {DRUM_TORQUE_COMMAND: torque, DRUM_SPIN_ESTIMATE: spin}


@dataclass(frozen=True)
class RotorLaw(SymbolicBlock):
    """The rotor takes the drum motor's reaction off the hub, and then steers the hub's roll."""

    rate_gain: Scalar  # N m s
    torque_limit: Scalar

    inputs = (DRUM_TORQUE_COMMAND, HUB_ROLL_DEMAND, GYRO_RATE, GYRO_RATE.valid)
    outputs = (ROTOR_TORQUE_COMMAND,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        error = inputs[GYRO_RATE][0] - inputs[HUB_ROLL_DEMAND]
        steering = ca.if_else(inputs[GYRO_RATE.valid], self.rate_gain * error, 0)
        torque = inputs[DRUM_TORQUE_COMMAND] + steering
        return state, {ROTOR_TORQUE_COMMAND: clamp(torque, -self.torque_limit, self.torque_limit)}
