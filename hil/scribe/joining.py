"""Put the plant's true signals beside the controller's, or estimates in their place."""

import time

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import Signal, SignalTable
from firmware_interface.wiring import written_by
from hil.engine.stepper import Stepper
from hil.system import System
from hil.tick_log import extended

# Longer, and a `kill -9` would cost more than the last second.
TRUTH_WAIT_S = 0.5


class TruthJoiner:
    """Joins rows by their time. One whose truth does not come in time gets NaN for it."""

    def __init__(self, controller: SignalTable, plant: SignalTable, timeout_s: float) -> None:
        true = [signal for signal in plant if signal.name not in controller]
        self.table = extended(controller, *true)
        self._columns = plant.indices(true)
        self._rows, self._truth = np.empty((0, controller.width)), np.empty((0, plant.width))
        # A scenario that bears longer silences from its rig bears them from the truth too.
        self._waiting_since, self._patience_s = 0.0, max(TRUTH_WAIT_S, timeout_s / 2)

    def add_truth(self, batches: list[Array]) -> None:
        self._truth = np.concatenate([self._truth, *batches])

    @property
    def is_waiting(self) -> bool:
        return len(self._rows) > 0

    def joined(self, rows: Array, flush: bool = False) -> Array:
        """Take more of the controller's rows, and return those that are ready."""
        rows, times = np.concatenate([self._rows, rows]), self._truth[:, 0]
        ready = int(np.searchsorted(rows[:, 0], times[-1], "right")) if len(times) else 0
        if ready or not self.is_waiting:
            self._waiting_since = time.monotonic()
        if flush or time.monotonic() - self._waiting_since > self._patience_s:
            ready = len(rows)
        rows, self._rows = rows[:ready], rows[ready:]
        truth = np.full((ready, len(self._columns)), np.nan)
        _, ours, theirs = np.intersect1d(rows[:, 0], times, return_indices=True)
        truth[ours] = self._truth[theirs][:, self._columns]
        if ready:
            self._truth = self._truth[times > rows[-1, 0]]
        return np.hstack([rows, truth])


class StandIns:
    """The controller's rows, widened by what the metrics need, as far as estimates give it."""

    def __init__(self, system: System, controller: SignalTable) -> None:
        pairs = {x: y for x, y in system.stand_ins().items() if y.name in controller}
        known = extended(controller, *pairs)
        blocks = [x for x in system.scores() if all(y.name in known for y in x.inputs)]
        self.scores: list[Signal] = written_by(blocks)
        self.table = extended(known, *self.scores)
        self._sources, self._known = controller.indices(pairs.values()), known.width
        self._stepper = Stepper(blocks, self.table, np.zeros(self.table.width))

    def widened(self, rows: Array) -> Array:
        wide = np.empty((len(rows), self.table.width))
        wide[:, : self._known] = np.hstack([rows, rows[:, self._sources]])
        for row in wide:
            self._stepper.row[:] = row
            self._stepper.tick(row[0])
            row[:] = self._stepper.row
        return wide
