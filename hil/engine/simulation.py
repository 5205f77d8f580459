"""Run a whole loop in this process, as fast as it will go."""

import time
from collections.abc import Iterator

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import DONE
from firmware_interface.wiring import Loop
from hil.engine.noise import NoiseSources
from hil.engine.stages import CompiledStage, Kernels, staged
from hil.engine.validity import ValidityCheck
from hil.errors import Fault

CHUNK_TICKS = 4096
# A slow loop cuts its chunks short, so that progress shows and Ctrl-C is heard.
CHUNK_SECONDS = 0.1


class Simulation:
    def __init__(
        self, loop: Loop, period_ns: int, seed: int, kernels: Kernels | None = None
    ) -> None:
        self._table, self._period_ns = loop.table, period_ns
        self._noise = NoiseSources(loop.noise, seed)
        self._first_row = loop.first_row(loop.table)
        self._stages = staged(loop.blocks, loop.table, loop.noise, kernels)
        self._validity = ValidityCheck(loop)

    def chunks(self, ticks: int) -> Iterator[Array]:
        """Yield every tick's row, in blocks that are valid until the next is asked for.

        A fault is raised after the rows that led up to it.
        """
        rows = np.zeros((CHUNK_TICKS + 1, self._table.width))
        rows[0] = self._first_row
        for first in range(0, ticks, CHUNK_TICKS):
            count = min(CHUNK_TICKS, ticks - first)
            rows[1 : count + 1, 0] = np.arange(first, first + count) * self._period_ns / 1e9
            for chunk in self._filled(rows[: count + 1], self._noise.draw(count)):
                yield from self._validity.while_valid(chunk)
            rows[0] = rows[count]

    def until_done(self, ticks: int) -> Iterator[Array]:
        """Like `chunks`, but the tick in which the controller says that it is done is the last."""
        for rows in self.chunks(ticks):
            if DONE.name in self._table and (done := rows[:, self._table.index(DONE)] == 1).any():
                yield rows[: done.argmax() + 1]
                return
            yield rows

    def _filled(self, rows: Array, noise: Array) -> Iterator[Array]:
        if len(self._stages) == 1 and isinstance(self._stages[0], CompiledStage):
            self._stages[0].run(rows, noise)
            yield rows[1:]
            return
        row = rows[0].copy()
        first, due = 1, time.monotonic() + CHUNK_SECONDS
        for index in range(1, len(rows)):
            row[0] = rows[index, 0]
            try:
                for stage in self._stages:
                    stage.tick(row, noise[index - 1])
                rows[index] = row
            except (Fault, KeyboardInterrupt):
                if index > first:
                    yield rows[first:index]
                raise
            if index == len(rows) - 1 or time.monotonic() > due:
                yield rows[first : index + 1]
                first, due = index + 1, time.monotonic() + CHUNK_SECONDS
