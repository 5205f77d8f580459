"""Metrics in SI units, in which the sources give their results."""

from dataclasses import dataclass, field

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil.metrics import OfSignal

LATE = 0.9  # of the run


@dataclass
class Last(OfSignal):
    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = float(rows[-1, table.index(self.signal)])


@dataclass
class LastError(OfSignal):
    """How far the signal ends from what is expected of it."""

    expected: float

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        self.value = abs(float(rows[-1, table.index(self.signal)]) - self.expected)


@dataclass
class LatePeak(OfSignal):
    """The largest magnitude in the last tenth of the run."""

    duration_s: float
    _begun: bool = field(default=False, init=False)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        late = rows[rows[:, 0] + period_s >= LATE * self.duration_s, table.index(self.signal)]
        self._begun |= len(late) > 0
        self.value = float(np.abs(late).max(initial=self.value))

    @property
    def unfinished(self) -> bool:
        return not self._begun
