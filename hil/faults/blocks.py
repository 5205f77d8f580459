"""Sensor and actuator faults, as blocks that rewrite a signal on its way."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Command, Measurement, Noise, Signal
from plant_models.sensors import HALF_NANOSECOND


class LastGood(NamedTuple):
    value: Vector
    time: Scalar


@dataclass(frozen=True)
class FaultBlock(SymbolicBlock):
    label: str
    kind: str
    start: Scalar
    end: Scalar
    threshold: Scalar  # it strikes when a standard normal draw is under this
    size: Vector  # None for a kind that needs none

    @property
    def name(self) -> str:
        return f"faults.{self.label}"

    @property
    def dice(self) -> Noise:
        return Noise(self.name, "1", "Whether, and which way, it strikes", ("strike", "sign"))

    def strikes(self, inputs: Values) -> Scalar:
        time = inputs[TIME] + HALF_NANOSECOND
        return (time >= self.start) * (time < self.end) * (inputs[self.dice][0] < self.threshold)

    def settled(self) -> Self:
        return replace(self, start=inf)


@dataclass(frozen=True)
class SensorFault(FaultBlock):
    target: Measurement

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, self.dice, *self.outputs

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.target.with_status

    def initial_state(self) -> LastGood:
        return LastGood(np.zeros(self.target.size), 0.0)

    def step(self, state: LastGood, inputs: Values) -> tuple[LastGood, Values]:
        value, valid, age = good = tuple(inputs[signal] for signal in self.outputs)
        if self.kind == "dropout":
            bad = state.value, 0, inputs[TIME] - state.time
        elif self.kind == "stuck":
            bad = (state.value if self.size is None else self.size), valid, age
        else:
            sign = ca.sign(inputs[self.dice][1]) if self.kind == "spike" else 1
            bad = value + sign * self.size, valid, age
        strikes = self.strikes(inputs)
        state = LastGood(
            ca.if_else(strikes, state.value, value),
            ca.if_else(strikes, state.time, inputs[TIME] - age),
        )
        chosen = (ca.if_else(strikes, *pair) for pair in zip(bad, good, strict=True))
        return state, dict(zip(self.outputs, chosen, strict=True))


@dataclass(frozen=True)
class ActuatorFault(FaultBlock):
    target: Command

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, self.dice, self.target

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (self.target,)

    def initial_state(self) -> LastGood:
        return LastGood(np.full(self.target.size, self.target.safe), 0.0)

    def step(self, state: LastGood, inputs: Values) -> tuple[LastGood, Values]:
        asked = inputs[self.target]
        if self.kind == "weakened":
            bad = self.size * asked
        else:
            bad = state.value if self.size is None else self.size
        strikes = self.strikes(inputs)
        state = state._replace(value=ca.if_else(strikes, state.value, asked))
        return state, {self.target: ca.if_else(strikes, bad, asked)}
