"""Sensors that any physical system can carry."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import QUATERNION, TIME, XYZ, Measurement, Noise, Signal
from plant_models.algebra import IDENTITY, turned

ATTITUDE = Signal("attitude", "1", "Turns hub axes into inertial axes", QUATERNION)
HUB_RATE = Signal("hub_rate", "rad/s", "Hub's angular velocity, in hub axes", XYZ)
TOTAL_MOMENTUM = Signal("total_momentum", "N m s", "Whole craft's momentum, inertial axes", XYZ)

GYRO_RATE = Measurement("gyro_rate", "rad/s", "Hub rate from the gyro", XYZ, (-5, 5))
TRACKER_ATTITUDE = Measurement(
    "tracker_attitude",
    "1",
    "Attitude from the star tracker",
    QUATERNION,
    (-1.001, 1.001),
    max_age_s=120,
)

GYRO_NOISE = Noise("gyro_noise", "1", "White noise on the rate", XYZ)
TRACKER_NOISE = Noise("tracker_noise", "1", "White noise on each fix", XYZ)

# Times are whole nanoseconds; half of one absorbs their rounding to floating point.
HALF_NANOSECOND = 0.5e-9


def reading(measurement: Measurement, value: Vector, age: Scalar = 0) -> Values:
    return {measurement: value, measurement.valid: 1, measurement.age: age}


@dataclass(frozen=True)
class Gyro(SymbolicBlock):
    """Samples the rate in each tick, with a constant bias and white noise."""

    noise: Scalar  # rad/s, standard deviation of one sample
    bias: Vector

    inputs = (HUB_RATE, GYRO_NOISE)
    outputs = GYRO_RATE.with_status

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        rate = inputs[HUB_RATE] + self.bias + self.noise * inputs[GYRO_NOISE]
        return state, reading(GYRO_RATE, rate)

    def settled(self) -> Self:
        return replace(self, bias=np.zeros(3))


class Fix(NamedTuple):
    attitude: Vector
    time: Scalar
    next_due: Scalar


@dataclass(frozen=True)
class StarTracker(SymbolicBlock):
    """Takes a fix in the first tick of each of its own periods, and holds it until the next."""

    noise: Scalar  # rad, standard deviation about each axis
    period: Scalar

    inputs = (TIME, ATTITUDE, TRACKER_NOISE)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        patience = max(TRACKER_ATTITUDE.max_age_s, 3 * self.period)
        return replace(TRACKER_ATTITUDE, max_age_s=patience).with_status

    def initial_state(self) -> Fix:
        return Fix(IDENTITY, 0.0, 0.0)

    def step(self, state: Fix, inputs: Values) -> tuple[Fix, Values]:
        time = inputs[TIME]
        due = time >= state.next_due * self.period - HALF_NANOSECOND
        seen = turned(inputs[ATTITUDE], self.noise * inputs[TRACKER_NOISE])
        fix = Fix(
            ca.if_else(due, seen, state.attitude),
            ca.if_else(due, time, state.time),
            state.next_due + due,
        )
        return fix, reading(TRACKER_ATTITUDE, fix.attitude, time - fix.time)


@dataclass(frozen=True)
class AnalogueSensor(SymbolicBlock):
    """Reads a signal in each tick, with white noise."""

    source: Signal
    measurement: Measurement
    noise: Scalar  # standard deviation of one sample

    @property
    def name(self) -> str:
        return self.measurement.name

    @property
    def draws(self) -> Noise:
        return Noise(f"{self.name}_noise", "1", "White noise", self.source.axes)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return self.source, self.draws

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.measurement.with_status

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        value = inputs[self.source] + self.noise * inputs[self.draws]
        return state, reading(self.measurement, value)


@dataclass(frozen=True)
class Encoder(SymbolicBlock):
    """Reads a signal to the nearest count, or exactly if it has no resolution."""

    source: Signal
    measurement: Measurement
    resolution: Scalar | None

    @property
    def name(self) -> str:
        return self.measurement.name

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return (self.source,)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.measurement.with_status

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        value = inputs[self.source]
        if self.resolution is not None:
            value = self.resolution * ca.floor(value / self.resolution + 0.5)
        return state, reading(self.measurement, value)

    def settled(self) -> Self:
        return replace(self, resolution=None)
