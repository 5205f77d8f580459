"""The latest readings, in memory that two processes share. Neither ever waits for the other."""

import mmap
import os
import struct
from collections.abc import Mapping
from typing import Any
from zlib import crc32

from firmware_interface.devices.device import Driver
from firmware_interface.devices.settings import DeviceSettings

HEADING = WRITTEN_AT, UNANSWERED, REJECTED = range(3)
CHECK = struct.Struct("I")


class Mailbox:
    """After the heading, each channel has its validity, its time, and its raw values."""

    def __init__(self, devices: Mapping[str, DeviceSettings], descriptor: int) -> None:
        self.places: dict[tuple[str, str], int] = {}
        size = len(HEADING)
        for device, settings in devices.items():
            for name, channel in settings.channels().items():
                self.places[device, name] = size
                size += 2 + channel.size
        self._numbers = struct.Struct(f"{size}d")
        self.blank = (0.0,) * size
        os.ftruncate(descriptor, self._numbers.size + CHECK.size)
        self._memory = mmap.mmap(descriptor, 0)

    def write(self, now: float, drivers: Mapping[str, Driver[Any]]) -> None:
        numbers = [now, *self.blank[1:]]
        for device, driver in drivers.items():
            numbers[UNANSWERED] += driver.unanswered
            numbers[REJECTED] += driver.rejected
            is_heard = not driver.is_silent
            for channel, reading in driver.readings.items():
                start, record = self.places[device, channel], (reading.time, *reading.raw)
                numbers[start] = reading.valid and is_heard
                numbers[start + 1 : start + 1 + len(record)] = record
        data = self._numbers.pack(*numbers)
        self._memory[:] = data + CHECK.pack(crc32(data))

    def read(self) -> tuple[float, ...] | None:
        """None if it was being written. The check needs no lock, and no order of stores."""
        data, size = self._memory[:], self._numbers.size
        is_whole = CHECK.unpack_from(data, size)[0] == crc32(data[:size])
        return self._numbers.unpack_from(data) if is_whole else None
