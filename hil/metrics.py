"""Metrics see every tick of a run, a block of rows at a time, and keep only their score."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from firmware_interface.blocks import Array, Values
from firmware_interface.signals import Signal, SignalTable
from hil.units import shown_as


@dataclass
class Metric(ABC):
    name: str
    value: float = field(default=0.0, init=False)

    @abstractmethod
    def update(self, rows: Array, table: SignalTable, period_s: float) -> None: ...

    @property
    @abstractmethod
    def reads(self) -> Iterable[Signal]: ...

    @property
    def unfinished(self) -> bool:
        """True if the run ended too soon to tell: the value is then only a lower bound."""
        return False


@dataclass
class OfSignal(Metric):
    signal: Signal

    @property
    def reads(self) -> Iterable[Signal]:
        return (self.signal,)


@dataclass
class OfBounds(Metric):
    bounds: Mapping[Signal, float]

    @property
    def reads(self) -> Iterable[Signal]:
        return self.bounds.keys()


@dataclass
class Peak(OfSignal):
    """The largest magnitude of any component, in the unit that people read."""

    row: Array | None = field(default=None, init=False)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        for column in table.indices([self.signal]):
            tick = int(np.abs(rows[:, column]).argmax())
            value = abs(float(rows[tick, column])) * shown_as(self.signal.unit)[1]
            if self.row is None or value > self.value:
                self.value, self.row = value, rows[tick].copy()


@dataclass
class Least(OfSignal):
    """The lowest value of any component, with its sign."""

    _started: bool = field(default=False, init=False)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        value = float(rows[:, table.index(self.signal)].min()) * shown_as(self.signal.unit)[1]
        self.value, self._started = min(value, self.value) if self._started else value, True


@dataclass
class FirstTime(OfSignal):
    """When a scalar signal first reaches the level; the run's length if it never does."""

    level: float = 1.0
    _reached: bool = field(default=False, init=False)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        if not self._reached:
            reached = rows[:, table.index(self.signal)] >= self.level
            self._reached = bool(reached.any())
            time = rows[reached.argmax(), 0] if self._reached else rows[-1, 0] + period_s
            self.value = round(float(time), 9)

    @property
    def unfinished(self) -> bool:
        return not self._reached


@dataclass
class Final(OfSignal):
    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = float(rows[-1, table.index(self.signal)]) * shown_as(self.signal.unit)[1]


@dataclass
class SettleTime(OfBounds):
    """The time from which every signal stays under its bound; the run's length if there is none."""

    _outside: bool = field(default=False, init=False)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        over = [np.abs(rows[:, table.index(x)]) >= bound for x, bound in self.bounds.items()]
        ticks = np.flatnonzero(np.logical_or.reduce(over))
        if len(ticks):
            self.value = round(float(rows[ticks[-1], 0]) + period_s, 9)
        self._outside = bool(len(ticks) and ticks[-1] == len(rows) - 1)

    @property
    def unfinished(self) -> bool:
        return self._outside


@dataclass
class Settled(OfBounds):
    """1 if the run ended within the bounds, else 0."""

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = float(all(abs(rows[-1, table.index(x)]) < b for x, b in self.bounds.items()))


@dataclass
class TimeAtLimit(OfSignal):
    """How long any component spends at or beyond the signal's upper limit, in magnitude."""

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        limit = self.signal.limits[1] * (1 - 1e-9)
        at_limit = [np.abs(rows[:, column]) >= limit for column in table.indices([self.signal])]
        ticks = np.count_nonzero(np.logical_or.reduce(at_limit))
        self.value = round(self.value + int(ticks) * period_s, 9)


class Scoreboard:
    """Keeps those of the metrics whose signals are in the table."""

    def __init__(self, metrics: Sequence[Metric], table: SignalTable, period_s: float) -> None:
        self.metrics = {x.name: x for x in metrics if all(y.name in table for y in x.reads)}
        self._table, self._period_s = table, period_s
        self._columns = table.indices(x for metric in self.metrics.values() for x in metric.reads)
        self._scored = False

    def write(self, rows: Array) -> None:
        # A run stops soon after a value that is not a number, so those are at its end.
        if len(rows) and not np.isfinite(rows[-1, self._columns]).all():
            rows = rows[np.isfinite(rows[:, self._columns]).all(axis=1)]
        if len(rows):
            self._scored = True
            for metric in self.metrics.values():
                metric.update(rows, self._table, self._period_s)

    @property
    def values(self) -> dict[str, float]:
        """Empty if the run stopped before its first tick."""
        return {name: metric.value for name, metric in self.metrics.items() if self._scored}

    @property
    def peaks(self) -> dict[str, Values]:
        return {
            name: {signal: metric.row[self._table.index(signal)] for signal in self._table}
            for name, metric in self.metrics.items()
            if isinstance(metric, Peak) and metric.row is not None
        }
