"""From the host's mailbox to a tick's measurements."""

import math
from collections.abc import Sequence

from firmware_interface.devices.mailbox import Mailbox
from firmware_interface.signals import Measurement, SignalTable
from firmware_interface.wiring import with_status
from hil.bench.bindings import Binding, Bindings


class Feed:
    """One binding's latest values. They are converted only when they are new."""

    def __init__(self, binding: Binding, mailbox: Mailbox, table: SignalTable) -> None:
        signal = binding.signal
        assert isinstance(signal, Measurement)
        first, self._conversion = table.columns(signal).start, binding.conversion
        self._into = slice(first + binding.components.start, first + binding.components.stop)
        self._valid, self._age = table.indices([signal.valid, signal.age])
        self._place = mailbox.places[binding.device, binding.channel]
        self._raw = slice(self._place + 2, self._place + 2 + len(self._conversion.matrix[0]))
        self._values = [0.0] * len(binding.components)
        self._seen, self._taken_at, self._is_trusted = math.nan, math.nan, False

    def write(self, numbers: Sequence[float], now: float, row: list[float]) -> None:
        """A measurement is valid if all its parts are, and is as old as the oldest."""
        valid, time = numbers[self._place], numbers[self._place + 1]
        if valid and time != self._seen:
            values, self._seen = self._conversion.signal(numbers[self._raw]), time
            self._is_trusted = math.isfinite(sum(values))  # a calibration has its ends
            if self._is_trusted:
                self._values, self._taken_at = values, time
        row[self._into] = self._values
        row[self._valid] *= bool(valid and self._is_trusted)
        if now - self._taken_at > row[self._age]:
            row[self._age] = now - self._taken_at


class Readings:
    def __init__(
        self, bindings: Bindings, measurements: Sequence[Measurement], mailbox: Mailbox
    ) -> None:
        table = SignalTable(with_status(measurements))
        self._feeds = [Feed(binding, mailbox, table) for binding in bindings.measurements]
        whole = [x for x in measurements if not bindings.unbound([x])]
        self._valid = table.indices(x.valid for x in whole)
        self._ages = table.indices(x.age for x in whole)
        self._row = [0.0] * table.width

    def merged(
        self, simulated: list[float] | None, numbers: Sequence[float], now: float
    ) -> tuple[float, ...]:
        row = list(simulated or self._row)
        for valid, age in zip(self._valid, self._ages, strict=True):
            row[valid], row[age] = 1.0, 0.0
        for feed in self._feeds:
            feed.write(numbers, now, row)
        return tuple(row)
