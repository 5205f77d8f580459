"""How well the carriage towed, and what the heads found."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import casadi as ca
import numpy as np

from controller.basin.signals import measured_deflection
from firmware_interface.blocks import Array, Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal, SignalTable
from hil.metrics import Metric, OfSignal
from hil.system import Flight
from hil.systems.basin.profile import Viewpoint
from plant_models.algebra import smaller
from plant_models.basin.signals import LOAD_POSITION, LOAD_SPEED
from plant_models.ir_head import head_reading

SPEED_ERROR = Signal("speed_error", "1", "Speed's error over the tow's speed, where it is steady")
TO_GO = Signal("to_go", "m", "Distance from the carriage to where it should stop")
WALL_DISTANCE = Signal("wall_distance", "m", "Distance from the carriage to the nearer wall")


@dataclass(frozen=True)
class TowErrors(SymbolicBlock):
    speed: Scalar
    steady_stretch: tuple[Scalar, Scalar]
    end: Scalar
    tank_length: Scalar

    inputs = (LOAD_POSITION, LOAD_SPEED)
    outputs = (SPEED_ERROR, TO_GO, WALL_DISTANCE)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        position, (first, last) = inputs[LOAD_POSITION], self.steady_stretch
        steady = (position >= first) * (position <= last)
        return state, {
            SPEED_ERROR: steady * (inputs[LOAD_SPEED] / self.speed - 1),
            TO_GO: ca.fabs(self.end - position),
            WALL_DISTANCE: smaller(position, self.tank_length - position),
        }


@dataclass
class Deepest(OfSignal):
    """The greatest deflection downward, times a scale."""

    scale: float = 1.0

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = max(self.value, self.scale * float(rows[:, table.index(self.signal)].max()))


@dataclass
class Wavelength(Metric):
    """Times a scale; 0 if the head saw no train of waves on that side of the load."""

    viewpoint: Viewpoint
    leading: bool
    scale: float
    interval_s: float  # between the rows that are kept
    _kept: Array | None = field(default=None, init=False)

    @property
    def reads(self) -> Iterable[Signal]:
        head = self.viewpoint.head
        return *head_reading(head).with_status, measured_deflection(head)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        every = max(1, int(self.interval_s / period_s))
        new = rows[np.rint(rows[:, 0] / period_s) % every == 0]
        if len(new):
            self._kept = new if self._kept is None else np.concatenate([self._kept, new])
            profile = self.viewpoint.profile(Flight({}, table, self._kept))
            self.value = self.scale * (profile.wavelength(self.leading) or 0.0)
