"""What the autobalancer's metrics and plots are made of, from the true state."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from firmware_interface.blocks import Array, Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal, SignalTable
from hil.metrics import OfSignal
from plant_models.algebra import length
from plant_models.balancer.craft import Craft
from plant_models.balancer.signals import OUTSIDE_TORQUE, UNBALANCE
from plant_models.sensors import TOTAL_MOMENTUM

UNBALANCE_SIZE = Signal("unbalance_size", "kg m", "Magnitude of the unbalance that is left")
UNBALANCE_LEFT = Signal("unbalance_left", "percent", "The same, as a part of the fixed unbalance")
MOMENTUM_ERROR = Signal(
    "momentum_error", "1", "Relative change in the momentum's size since the last outside torque"
)


@dataclass(frozen=True)
class UnbalanceSize(SymbolicBlock):
    whole: Scalar  # kg m

    inputs = (UNBALANCE,)
    outputs = (UNBALANCE_SIZE, UNBALANCE_LEFT)

    @classmethod
    def of(cls, craft: Craft) -> "UnbalanceSize":
        return cls(abs(craft.unbalance) or craft.balancer.capacity)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        size = length(inputs[UNBALANCE])
        return state, {UNBALANCE_SIZE: size, UNBALANCE_LEFT: 100 * size / self.whole}


class FreeFlight(NamedTuple):
    momentum: Scalar
    pushed: Scalar  # 1 if an outside torque acted over the last tick


@dataclass(frozen=True)
class MomentumSizeCheck(SymbolicBlock):
    """The direction would mostly show the quaternion's phase error, which nothing depends on."""

    inputs = (TOTAL_MOMENTUM, OUTSIDE_TORQUE)
    outputs = (MOMENTUM_ERROR,)

    def initial_state(self) -> FreeFlight:
        return FreeFlight(0.0, 1.0)

    def step(self, state: FreeFlight, inputs: Values) -> tuple[FreeFlight, Values]:
        size = length(inputs[TOTAL_MOMENTUM])
        kept = ca.if_else(state.pushed, size, state.momentum)
        pushed = ca.sumsqr(inputs[OUTSIDE_TORQUE]) > 0
        return FreeFlight(kept, pushed), {MOMENTUM_ERROR: ca.fabs(size / kept - 1)}


@dataclass
class FinalAngle(OfSignal):
    """One component at the end, in degrees."""

    component: int

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = math.degrees(rows[-1, table.indices([self.signal])[self.component]])


def final_angles(signal: Signal) -> list[FinalAngle]:
    return [FinalAngle(f"final_angle_{x}_deg", signal, j) for j, x in enumerate(signal.axes)]
