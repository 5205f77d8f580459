"""Bindings in reverse: from a plant's measurements to emulators, and from those to its commands."""

import math
from collections.abc import Mapping, Sequence
from operator import mul
from typing import Any

import numpy as np

from firmware_interface.devices.device import Emulator, Raw
from firmware_interface.signals import Measurement, SignalTable
from firmware_interface.wiring import Loop, with_status
from hil.bench.bindings import Binding, Bindings


class Source:
    """The raw values of one channel that would give all the signals that are bound to it."""

    def __init__(self, bindings: Sequence[Binding], table: SignalTable) -> None:
        self._columns = [table.labels.index(label) for x in bindings for label in x.labels]
        self._offsets = [x.conversion.offset for x in bindings for _ in x.labels]
        signals = [x.signal for x in bindings if isinstance(x.signal, Measurement)]
        self._valid = table.indices(signal.valid for signal in signals)
        self._inverse = np.linalg.pinv(np.vstack([x.conversion.matrix for x in bindings])).tolist()
        self._to_raw = bindings[0].conversion.to_raw

    def raw(self, row: Sequence[float]) -> Raw | None:
        if not all(row[column] for column in self._valid):
            return None
        values = [row[x] - offset for x, offset in zip(self._columns, self._offsets, strict=True)]
        raw = tuple(self._to_raw(sum(map(mul, weights, values))) for weights in self._inverse)
        return raw if math.isfinite(sum(raw)) else None


class Coupling:
    def __init__(
        self, bindings: Bindings, loop: Loop, emulators: Mapping[str, Emulator[Any]]
    ) -> None:
        readings, commands = SignalTable(with_status(loop.measurements)), SignalTable(loop.commands)
        grouped: dict[str, dict[str, list[Binding]]] = {name: {} for name in emulators}
        for binding in bindings.measurements:
            grouped[binding.device].setdefault(binding.channel, []).append(binding)
        self._sources = [
            (emulators[device], {name: Source(group, readings) for name, group in channels.items()})
            for device, channels in grouped.items()
        ]
        self._motors = [
            (commands.labels.index(x.labels[0]), emulators[x.device], x) for x in bindings.commands
        ]

    def sense(self, row: Sequence[float], period_s: float) -> None:
        for emulator, sources in self._sources:
            emulator.follow({name: source.raw(row) for name, source in sources.items()}, period_s)

    def commands(self, others: Sequence[float]) -> list[float]:
        """The motors' demands, within the plant's limits, in their places among the others."""
        commands = list(others)
        for index, emulator, binding in self._motors:
            low, high = binding.signal.limits
            commands[index] = min(max(binding.conversion.signal([emulator.demand])[0], low), high)
        return commands
