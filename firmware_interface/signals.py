"""A signal is declared once; recordings, tables, plots and wiring checks all come from it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

XYZ = ("x", "y", "z")
YZ = ("y", "z")
QUATERNION = ("w", "x", "y", "z")


@dataclass(frozen=True)
class Signal:
    """A named quantity in SI units. Two signals are equal if name, unit and axes agree."""

    name: str
    unit: str
    description: str = field(compare=False)
    axes: tuple[str, ...] = ()
    limits: tuple[float, float] = field(default=(-math.inf, math.inf), compare=False)
    choices: tuple[str, ...] = field(default=(), compare=False)  # names of the values 0, 1, ...

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.axes),) if self.axes else ()

    @property
    def size(self) -> int:
        return max(len(self.axes), 1)

    @property
    def labels(self) -> tuple[str, ...]:
        """A name for each component, such as `hub_rate_y`."""
        return tuple(f"{self.name}_{axis}" for axis in self.axes) or (self.name,)

    def within(self, bound: float) -> Self:
        """The same signal with limits of ±bound."""
        return replace(self, limits=(-bound, bound))


class Noise(Signal):
    """Standard normal values, fresh in each tick, from a stream that belongs to this name."""


@dataclass(frozen=True, eq=False)
class Command(Signal):
    """What an actuator is asked for. It gets `safe` until it is armed, and after any trip."""

    safe: float = 0.0
    slew_limit: float = math.inf  # per second


@dataclass(frozen=True, eq=False)
class Measurement(Signal):
    """A sensor's reading, which always comes with its validity and its age."""

    max_age_s: float = 0.5  # without a valid sample, before a trip; infinite if it is optional

    @cached_property
    def valid(self) -> Signal:
        return Signal(f"{self.name}_valid", "1", f"1 if {self.name} can be used", limits=(0, 1))

    @cached_property
    def age(self) -> Signal:
        return Signal(f"{self.name}_age", "s", f"Time since {self.name} was sampled")

    @property
    def with_status(self) -> tuple[Signal, Signal, Signal]:
        return self, self.valid, self.age


@dataclass(frozen=True, eq=False)
class Alarm(Signal):
    """0, or the number of a reason, from 1. It stops the run as a fault.

    A plant raises one when its model stops being valid. A controller's trips the safety checks.
    """

    limits: tuple[float, float] = field(default=(0, 0), compare=False)
    reasons: tuple[str, ...] = ()


TIME = Signal("time", "s", "Time since the start of the run")
DONE = Signal("done", "1", "1 once the controller's work is done, which ends the run")


class SignalTable:
    """Signals laid side by side in one flat row of numbers."""

    def __init__(self, signals: Iterable[Signal]) -> None:
        self._signals = {signal.name: signal for signal in signals}
        self._columns: dict[str, slice] = {}
        self.width = 0
        for signal in self:
            self._columns[signal.name] = slice(self.width, self.width + signal.size)
            self.width += signal.size

    def __iter__(self) -> Iterator[Signal]:
        return iter(self._signals.values())

    def __contains__(self, name: str) -> bool:
        return name in self._signals

    def __getitem__(self, name: str) -> Signal:
        return self._signals[name]

    @property
    def labels(self) -> list[str]:
        return [label for signal in self for label in signal.labels]

    def columns(self, signal: Signal) -> slice:
        return self._columns[signal.name]

    def index(self, signal: Signal) -> slice | int:
        """Like `columns`, but indexing with it drops the axis of a scalar signal."""
        columns = self.columns(signal)
        return columns if signal.axes else int(columns.start)

    def indices(self, signals: Iterable[Signal]) -> list[int]:
        return [i for signal in signals for i in range(self.width)[self.columns(signal)]]
