"""The controller's tick, in lockstep with a rig or against the clock."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import DONE
from firmware_interface.wiring import Loop, with_status
from hil.engine.stepper import Stepper
from hil.realtime.pacing import Pacer
from hil.realtime.process import collect_between_ticks
from hil.safety import ARMED, TRIP, guard_of
from hil.tick_log import CONTROLLER_LOG, TickKind

REPLY_WINDOW = 0.85  # of the period; the rest is for the law
MAX_ROWS_AT_ONCE = 4096


class Sample(NamedTuple):
    tick: int
    values: Array | tuple[float, ...]


class Rig(Protocol):
    def exchange(
        self, tick: int, commands: list[float], armed: bool, deadline_ns: int | None
    ) -> Sample | None:
        """Hand over the commands, and return the newest sample. Raises `Fault` if the rig is lost.

        With no deadline, the sample is this tick's.
        """

    def tidy(self) -> None:
        """Do what can wait until the tick is over."""

    def health(self) -> tuple[int, int, int, int]:
        """The counts of `LINK_HEALTH`."""

    def stop(self, tick: int, fault: str | None) -> None:
        """Make the rig safe."""


class ControlLoop:
    """Each row goes to `emit`. `between_ticks` does the chores, and raises `Fault` to stop."""

    def __init__(self, loop: Loop, period_ns: int) -> None:
        table = self._table = loop.controller_table
        self._period_ns, self._guard = period_ns, guard_of(loop)
        self._logged = np.concatenate([loop.first_row(table), np.zeros(len(CONTROLLER_LOG))])
        self._row, self._log = self._logged[: table.width], self._logged[table.width :]
        self._stepper = Stepper(loop.controller, table, self._row)
        self._readings = slice(1, 1 + len(table.indices(with_status(loop.measurements))))
        self._ages = np.array(table.indices(x.age for x in loop.measurements))
        self._commands = np.array(table.indices(loop.commands))
        self._safe = self._row[self._commands]
        self._armed, self._trip = table.index(ARMED), table.index(TRIP)
        self._done = table.index(DONE) if DONE.name in table else None
        self._sample = Sample(0, self._row[self._readings].copy())  # not valid
        self.ticks = 0

    def run(
        self,
        rig: Rig,
        ticks: int,
        pacer: Pacer | None,
        emit: Callable[[Array], None],
        between_ticks: Callable[[], None],
    ) -> None:
        while self.ticks < ticks:
            if pacer is None:
                self._tick(rig, None)
                self._note(emit, TickKind.RAN, math.nan, math.nan, rig)
            elif (lateness_ns := pacer.wait_for(self.ticks)) is not None:
                self._paced_tick(rig, pacer, lateness_ns, emit)
            if self._row[self._trip] and self._guard is not None:
                self._guard.raise_if_tripped(self._row, self._table)
            if self._done is not None and self._row[self._done]:
                return
            rig.tidy()
            between_ticks()
            if pacer is not None:
                collect_between_ticks()
                self._miss_until(min(pacer.first_ahead(self.ticks), ticks), emit)

    def close(self, emit: Callable[[Array], None], sample: Sample | None = None) -> None:
        """Record that the safe commands took over, and what was measured after that."""
        if sample is not None:
            self.ticks, self._row[self._readings] = sample
        self._row[0] = self.ticks * self._period_ns / 1e9
        self._row[self._commands], self._row[self._armed] = self._safe, 0
        self._log[:3] = TickKind.CLOSING, math.nan, math.nan
        emit(self._logged)
        self.ticks += 1

    def _paced_tick(
        self, rig: Rig, pacer: Pacer, lateness_ns: int, emit: Callable[[Array], None]
    ) -> None:
        if pacer.is_too_late(lateness_ns):
            self._row[0] = self.ticks * self._period_ns / 1e9
            return self._note(emit, TickKind.MISSED, lateness_ns / 1e9, math.nan, rig)
        deadline = pacer.deadline_ns(self.ticks)
        self._tick(rig, deadline + round(REPLY_WINDOW * pacer.period_ns))
        compute_ns = pacer.clock.now_ns() - deadline - lateness_ns
        return self._note(emit, TickKind.RAN, lateness_ns / 1e9, compute_ns / 1e9, rig)

    def _tick(self, rig: Rig, deadline_ns: int | None) -> None:
        row, tick = self._row, self.ticks
        commands, armed = row[self._commands].tolist(), bool(row[self._armed])
        self._sample = rig.exchange(tick, commands, armed, deadline_ns) or self._sample
        row[self._readings] = self._sample.values
        if self._sample.tick != tick:
            row[self._ages] += (tick - self._sample.tick) * self._period_ns / 1e9
        self._stepper.tick(tick * self._period_ns / 1e9)

    def _note(
        self, emit: Callable[[Array], None], kind: int, lateness: float, compute: float, rig: Rig
    ) -> None:
        self._log[:] = kind, lateness, compute, *rig.health()
        emit(self._logged)
        self.ticks += 1

    def _miss_until(self, tick: int, emit: Callable[[Array], None]) -> None:
        """Rows for the ticks in between, which keep the last values."""
        while self.ticks < tick:
            numbers = np.arange(self.ticks, min(tick, self.ticks + MAX_ROWS_AT_ONCE))
            self._log[:3] = TickKind.MISSED, math.nan, math.nan
            rows = np.tile(self._logged, (len(numbers), 1))
            rows[:, 0] = numbers * self._period_ns / 1e9
            emit(rows)
            self.ticks += len(numbers)
