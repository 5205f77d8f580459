"""Notice a run that has left the range in which its models hold, or that has tripped."""

from collections.abc import Iterator

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import Alarm
from firmware_interface.wiring import Loop
from hil.errors import Fault
from hil.safety import guard_of

HUGE = np.finfo(float).max


class ValidityCheck:
    def __init__(self, loop: Loop) -> None:
        self._labels = loop.table.labels
        limits = np.array([signal.limits for signal in loop.table for _ in signal.labels])
        # These are for the safety checks to judge; here they only have to be numbers.
        limits[loop.table.indices([*loop.commands, *loop.measurements])] = -HUGE, HUGE
        self._table, self._guard = loop.table, guard_of(loop)
        self._low, self._high = np.clip(limits, -HUGE, HUGE).T
        self._limited = np.flatnonzero((self._low > -HUGE) | (self._high < HUGE))

    def while_valid(self, rows: Array) -> Iterator[Array]:
        """Yield the rows up to and including the first bad one, and then raise a fault for it."""
        if self._all_valid(rows):
            yield rows
            return
        tick, column = np.argwhere(~((rows >= self._low) & (rows <= self._high)))[0]
        yield rows[: tick + 1]
        if self._guard is not None:
            self._guard.raise_if_tripped(rows[tick], self._table)
        for alarm in (x for x in self._table if isinstance(x, Alarm)):
            if (number := rows[tick, self._table.index(alarm)]) >= 1:
                raise Fault(f"at {rows[tick, 0]:g} s, {alarm.reasons[int(number) - 1]}")
        value, low, high = rows[tick, column], self._low[column], self._high[column]
        raise Fault(
            f"the run diverged at {rows[tick, 0]:g} s: {self._labels[column]} is {value:.4g}"
            + (f", outside {low:.4g} to {high:.4g}" if np.isfinite(value) else "")
        )

    def _all_valid(self, rows: Array) -> bool:
        """Several times quicker than comparing every value."""
        limited = rows.T[self._limited]
        return bool(
            np.isfinite(rows).all()
            and np.all(limited.min(axis=1) >= self._low[self._limited])
            and np.all(limited.max(axis=1) <= self._high[self._limited])
        )
