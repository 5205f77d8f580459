"""Seeded noise. Each source has its own stream, so adding one never disturbs another."""

import hashlib

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable


def stream(seed: int, name: str) -> np.random.Generator:
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "little")
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(key,))))


class NoiseSources:
    def __init__(self, table: SignalTable, seed: int) -> None:
        self._streams = [(stream(seed, signal.name), signal.size) for signal in table]

    def draw(self, ticks: int) -> Array:
        """A row for each tick. The values do not depend on how a run is cut into draws."""
        draws = [generator.standard_normal((ticks, size)) for generator, size in self._streams]
        return np.concatenate([np.empty((ticks, 0)), *draws], axis=1)
