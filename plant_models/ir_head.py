"""An infrared displacement head: the distance to a film, by triangulation."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Measurement, Noise, Signal
from plant_models.sensors import HALF_NANOSECOND, reading


def head_reading(number: int) -> Measurement:
    """Heads are numbered from 1. One that sees no target is not valid."""
    return Measurement(f"ir_head_{number}", "m", f"Distance to the film from IR head {number}")


def head_gaps(count: int) -> Signal:
    axes = tuple(str(number) for number in range(1, count + 1))
    return Signal("ir_gap", "m", "True distance from each IR head to the film", axes)


@dataclass(frozen=True)
class Optics:
    """A head's data sheet, in metres and seconds."""

    standoff: Scalar  # to the film at rest
    reach: Scalar  # to either side of the stand-off
    noise: Scalar
    step: Scalar
    bow: Scalar  # the error at both ends of the range
    period: Scalar
    delay: Scalar

    def sees(self, gap: Scalar) -> Scalar:
        return ca.fabs(gap - self.standoff) <= self.reach

    def distance(self, gap: Scalar, unit_noise: Scalar) -> Scalar:
        bent = gap + self.bow * ((gap - self.standoff) / self.reach) ** 2
        return self.step * ca.floor((bent + self.noise * unit_noise) / self.step + 0.5)


class Samples(NamedTuple):
    """The latest few, newest first. One without a target repeats the last good distance."""

    taken: Vector
    valid: Vector
    distance: Vector
    distance_taken: Vector


class HeadState(NamedTuple):
    samples: Samples
    next_due: Scalar


@dataclass(frozen=True)
class IrHead(SymbolicBlock):
    """Samples in the first tick of each of its own periods, and tells after its delay."""

    number: int
    count: int
    optics: Optics
    patience: Scalar  # s without a target before a trip
    kept: int  # samples: those on their way, and the one that shows; 0 is an ideal head

    @classmethod
    def row(cls, count: int, optics: Optics, patience: float, tick: float) -> tuple[Self, ...]:
        kept = math.ceil(optics.delay / max(optics.period, tick)) + 2
        return tuple(cls(number, count, optics, patience, kept) for number in range(1, count + 1))

    @property
    def name(self) -> str:
        return head_reading(self.number).name

    @property
    def inputs(self) -> tuple[Signal, ...]:
        noise = Noise(f"{self.name}_noise", "1", "White noise on each sample")
        return TIME, head_gaps(self.count), noise

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return replace(head_reading(self.number), max_age_s=self.patience).with_status

    def initial_state(self) -> HeadState:
        none, at_rest = np.zeros(self.kept), np.full(self.kept, self.optics.standoff)
        return HeadState(Samples(none, none, at_rest, none), 0.0)

    def step(self, state: HeadState, inputs: Values) -> tuple[HeadState, Values]:
        time, gaps, noise = (inputs[signal] for signal in self.inputs)
        gap, measurement = gaps[self.number - 1], head_reading(self.number)
        if not self.kept:
            return state, reading(measurement, gap)

        old, seen = state.samples, self.optics.sees(gap)
        distance = ca.if_else(seen, self.optics.distance(gap, noise), old.distance[0])
        newest = time, seen, distance, ca.if_else(seen, time, old.distance_taken[0])
        due = time >= state.next_due * self.optics.period - HALF_NANOSECOND
        samples = Samples(
            *(ca.if_else(due, ca.vertcat(x, y[:-1]), y) for x, y in zip(newest, old, strict=True))
        )

        shown = self._arrived(samples, time)
        return HeadState(samples, state.next_due + due), {
            measurement: shown.distance,
            measurement.valid: shown.valid,
            measurement.age: time - shown.distance_taken,
        }

    def _arrived(self, samples: Samples, time: Scalar) -> Samples:
        """The newest sample whose delay has passed."""
        table: Matrix = ca.horzcat(*samples)
        shown = table[-1, :]
        for index in reversed(range(self.kept - 1)):
            arrived = time >= samples.taken[index] + self.optics.delay - HALF_NANOSECOND
            shown = ca.if_else(arrived, table[index, :], shown)
        return Samples(*ca.horzsplit(shown))

    def settled(self) -> Self:
        return replace(self, kept=0)
