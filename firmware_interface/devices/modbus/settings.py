"""A head's register map."""

import struct
from collections.abc import Iterator
from typing import Literal

from firmware_interface.devices.modbus.frames import MAX_REGISTERS, REPLY_OVERHEAD, REQUEST_BYTES
from firmware_interface.devices.settings import Channel, Quantity, SensorSettings
from firmware_interface.links.addresses import SerialAddress
from firmware_interface.tables import key

CODES = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
SHORTEST_GAP_S = 0.00175  # the standard's, above 19,200 baud


class HeadSettings(SensorSettings):
    address_key = "unit"

    unit: int = key(..., "Its address on the line", ge=1, le=247)
    table: Literal["input", "holding"] = key("input", "Registers to read: function 4 or 3")
    first_register: int = key(..., "Of the distance, from 0 as on the wire", ge=0, le=0xFFFE)
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = key(..., "Of the distance")
    low_word_first: bool = key(False, "For a type of two registers")
    metres_per_count: float = key(..., "Its scale, which may be negative")
    zero_m: float = key(0.0, "The distance at which it reads 0")
    range_m: list[float] = key(..., "Nearest and farthest distance", min_length=2, max_length=2)
    no_target: list[float] = key(..., "The readings that mean that it sees nothing; may be []")
    status_register: int | None = key(None, "In the same table", ge=0, le=0xFFFF)
    status_mask: int = key(0xFFFF, "Its bits that mean that there is no distance", ge=1, le=0xFFFF)
    rate_hz: float = key(50.0, "Of polling", ge=0.01, le=2000)
    reply_s: float = key(0.02, "How long it may take to begin its reply", gt=0, le=10)
    gap_s: float | None = key(None, "Silence between frames; unset, the standard's", ge=0, le=1)

    def channels(self) -> dict[str, Channel]:
        return {"distance": Channel("m", Quantity.DISTANCE, (), self.metres, self.counts)}

    def metres(self, counts: float) -> float:
        return self.zero_m + counts * self.metres_per_count

    def counts(self, metres: float) -> float:
        return (metres - self.zero_m) / self.metres_per_count

    @property
    def block(self) -> range:
        """The registers of one request."""
        used = [self.first_register, self.first_register + self._size // 2 - 1]
        used += [] if self.status_register is None else [self.status_register]
        return range(min(used), max(used) + 1)

    @property
    def _size(self) -> int:
        return struct.calcsize(CODES[self.type])

    def packed(self, counts: float, status: int) -> bytes:
        """The block's contents. Raises `OverflowError` if the type cannot hold those counts."""
        try:
            number = counts if self.type == "float32" else round(counts)
            value = self._ordered(struct.pack(CODES[self.type], number))
        except struct.error as error:
            raise OverflowError from error
        data = bytearray(2 * len(self.block))
        if self.status_register is not None:
            struct.pack_into(">H", data, self._offset(self.status_register), status)
        start = self._offset(self.first_register)
        data[start : start + len(value)] = value
        return bytes(data)

    def unpacked(self, data: bytes) -> float | None:
        """The counts in the block's contents, or None if they are not a distance."""
        if self.status_register is not None:
            (status,) = struct.unpack_from(">H", data, self._offset(self.status_register))
            if status & self.status_mask:
                return None
        start = self._offset(self.first_register)
        value = data[start : start + self._size]
        (counts,) = struct.unpack(CODES[self.type], self._ordered(value))
        # Compared as bytes, since single precision rounds a code such as 99.999.
        is_code = any(
            value == self.packed(x, 0)[start : start + self._size] for x in self.no_target
        )
        near, far = self.range_m
        return float(counts) if near <= self.metres(counts) <= far and not is_code else None

    def _offset(self, register: int) -> int:
        return 2 * (register - self.block.start)

    def _ordered(self, value: bytes) -> bytes:
        return value[2:] + value[:2] if self.low_word_first else value

    def silence_s(self, wire: SerialAddress) -> float:
        return max(3.5 * wire.byte_s, SHORTEST_GAP_S) if self.gap_s is None else self.gap_s

    def exchange_s(self, wire: SerialAddress) -> float:
        """From the start of a request to the end of its reply."""
        size = REQUEST_BYTES + REPLY_OVERHEAD + 2 * len(self.block)
        return size * wire.byte_s + self.silence_s(wire)

    def wire_share(self, wire: SerialAddress) -> float:
        return self.rate_hz * (self.exchange_s(wire) + self.silence_s(wire))

    def objections(self) -> Iterator[str]:
        if not self.metres_per_count:
            yield "metres_per_count must not be 0"
        if self.range_m[0] >= self.range_m[1]:
            yield "range_m must be the nearest distance, and then the farthest"
        if len(self.block) > MAX_REGISTERS:
            yield f"status_register must be within {MAX_REGISTERS} registers of first_register"
        if self.timeout_s * self.rate_hz < 2:
            yield f"timeout_s must be at least two periods of rate_hz ({2 / self.rate_hz:g})"
        for code in self.no_target:
            try:
                self.packed(code, 0)
            except OverflowError:
                yield f"no_target has {code:.12g}, which the type {self.type} cannot hold"
