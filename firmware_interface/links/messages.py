"""The messages of the protocol, and the packet that carries one over serial and ZeroMQ."""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from firmware_interface.signals import Command, Measurement

VERSION = 1
MAX_TEXT_BYTES = 1200
HEADER = struct.Struct("<BBHIQ")  # kind, state, session, sequence, time
CRC = struct.Struct("<I")


class Kind(IntEnum):
    HELLO = 1
    WELCOME = 2
    COMMAND = 3
    MEASUREMENT = 4
    STOP = 5
    END = 6


class Message(NamedTuple):
    """`state` is a flag: armed (COMMAND), command applied (MEASUREMENT), fault (STOP and END)."""

    kind: Kind
    session: int
    sequence: int = 0
    time_ns: int = 0
    state: int = 0
    values: tuple[float, ...] = ()
    text: str = ""


class Field(NamedTuple):
    name: str
    unit: str
    role: str  # "value", "valid" or "age"


@dataclass(frozen=True)
class Interface:
    """What the two ends of a link must agree on."""

    period_ns: int
    commands: tuple[Command, ...]
    measurements: tuple[Measurement, ...]

    def fields(self, kind: Kind) -> list[Field]:
        """The values of a COMMAND or a MEASUREMENT, in order."""
        if kind == Kind.COMMAND:
            return [Field(label, x.unit, "value") for x in self.commands for label in x.labels]
        return [
            Field(label, signal.unit, role)
            for measurement in self.measurements
            for signal, role in zip(measurement.with_status, ("value", "valid", "age"), strict=True)
            for label in signal.labels
        ]


class PacketCodec:
    """One message in each frame: a header, doubles or text, and a CRC-32."""

    def __init__(self, interface: Interface) -> None:
        self.rejected = 0
        self._bodies = {
            kind: struct.Struct(
                "<" + "".join("?" if x.role == "valid" else "d" for x in interface.fields(kind))
            )
            for kind in (Kind.COMMAND, Kind.MEASUREMENT)
        }

    def size(self, kind: Kind) -> int:
        return HEADER.size + self._bodies[kind].size + CRC.size

    @property
    def max_size(self) -> int:
        return max(HEADER.size + MAX_TEXT_BYTES + CRC.size, *map(self.size, self._bodies))

    def encode(self, message: Message) -> list[bytes]:
        kind, session, sequence, time_ns, state, values, text = message
        if layout := self._bodies.get(kind):
            body = layout.pack(*values)
        else:
            body = text.encode(errors="replace")[:MAX_TEXT_BYTES]
        packet = HEADER.pack(kind, state, session, sequence, time_ns) + body
        return [packet + CRC.pack(zlib.crc32(packet))]

    def decode(self, frame: bytes) -> list[Message]:
        """The message, or none if the frame is damaged."""
        packet, body = frame[: -CRC.size], frame[HEADER.size : -CRC.size]
        try:
            if len(frame) > self.max_size or frame[-CRC.size :] != CRC.pack(zlib.crc32(packet)):
                raise ValueError
            number, state, session, sequence, time_ns = HEADER.unpack_from(packet)
            kind = Kind(number)
            layout = self._bodies.get(kind)
            values, text = (
                (layout.unpack(body), "") if layout else ((), body.decode(errors="replace"))
            )
        except (ValueError, struct.error):
            self.rejected += 1
            return []
        return [Message(kind, session, sequence, time_ns, state, values, text)]
