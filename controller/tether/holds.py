"""Hold the payout on low tension, high tension or a jammed reel."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from controller.tether.signals import HOLD, TENSION_ESTIMATE, Hold
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from plant_models.tether.signals import MEASURED_TENSION


class Watch(NamedTuple):
    tension: Scalar
    hold: Scalar
    clear_for: Scalar


@dataclass(frozen=True)
class TensionWatch(SymbolicBlock):
    """A hold ends once the tension has been back within its limits for a while."""

    period: Scalar
    blend: Scalar
    low: Scalar
    high: Scalar
    patience: Scalar
    starting_tension: Scalar
    final_tension: Scalar

    inputs = (MEASURED_TENSION, MEASURED_TENSION.valid)
    outputs = (TENSION_ESTIMATE, HOLD)

    def initial_state(self) -> Watch:
        return Watch(self.starting_tension, float(Hold.NONE), 0.0)

    def settled(self) -> Self:
        return replace(self, starting_tension=self.final_tension)

    def step(self, state: Watch, inputs: Values) -> tuple[Watch, Values]:
        change = self.blend * (inputs[MEASURED_TENSION] - state.tension)
        tension = state.tension + ca.if_else(inputs[MEASURED_TENSION.valid], change, 0)
        cause = int(Hold.LOW_TENSION) * (tension < self.low)
        cause += int(Hold.HIGH_TENSION) * (tension > self.high)
        clear_for = ca.if_else(cause, 0, state.clear_for + self.period)
        hold = ca.if_else(cause, cause, state.hold * (clear_for < self.patience))
        return Watch(tension, hold, clear_for), {TENSION_ESTIMATE: tension, HOLD: hold}
