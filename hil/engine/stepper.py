"""Step some of a loop's blocks one tick at a time, for runs that are paced or linked."""

from collections.abc import Sequence

from firmware_interface.blocks import Array, Block
from firmware_interface.signals import SignalTable
from hil.engine.noise import NoiseSources
from hil.engine.stages import staged

NOISE_TICKS = 64
NO_NOISE = SignalTable([])


class Stepper:
    def __init__(
        self,
        blocks: Sequence[Block],
        table: SignalTable,
        row: Array,
        noise: SignalTable = NO_NOISE,
        seed: int = 0,
    ) -> None:
        self.row = row
        self._stages = staged(blocks, table, noise)
        self._sources = NoiseSources(noise, seed)
        self._noise, self._used = self._sources.draw(NOISE_TICKS), 0

    def prepare(self) -> None:
        """Draw the noise for the next tick now, if it needs drawing, so that the tick need not."""
        if self._used == NOISE_TICKS:
            self._noise, self._used = self._sources.draw(NOISE_TICKS), 0

    def tick(self, time_s: float) -> None:
        self.prepare()
        self.row[0] = time_s
        for stage in self._stages:
            stage.tick(self.row, self._noise[self._used])
        self._used += 1
