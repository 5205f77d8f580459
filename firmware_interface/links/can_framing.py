"""Messages as sets of CAN frames. Here a frame is its id in two bytes, and then its data.

Each frame is tagged with its tick, and a CRC covers the whole set. So a sample is never made of
frames of different ticks, and damage on the way to an adapter, which CAN's own CRC misses, is seen.
"""

import binascii
import math
import struct

from firmware_interface.links.can_layout import AGE_STEP_S, MessageLayout, Slot, can_layouts
from firmware_interface.links.messages import Interface, Kind, Message, PacketCodec

ID = struct.Struct("<H")
REMOTE = 0x8000  # in the id of a frame with no data: ask for that id's eight bytes
FLOAT = struct.Struct("<f")
SEGMENT_BYTES = 5
SETS_KEPT = 4  # part-built sets, for frames that come late or out of order
MAX_AGE_COUNT = 2**24 - 1
FROM_CONTROLLER = (Kind.HELLO, Kind.COMMAND, Kind.STOP)


class CanCodec:
    def __init__(self, interface: Interface, base_id: int, fd: bool) -> None:
        self.layouts = can_layouts(interface, base_id, fd)
        self._base_id, self._packets = base_id, PacketCodec(interface)
        self._kinds = {can_id: kind for kind, x in self.layouts.items() for can_id in x.ids}
        self._sets: dict[tuple[int, int], dict[int, bytes]] = {}
        self._damaged = 0

    @property
    def rejected(self) -> int:
        return self._damaged + self._packets.rejected

    def encode(self, message: Message) -> list[bytes]:
        layout = self.layouts.get(message.kind)
        if layout is None:
            return self._segments(message)
        frames = [bytearray([message.sequence % 256]).ljust(x, b"\0") for x in layout.lengths]
        numbers = message.state, message.session, message.sequence, message.time_ns, *message.values
        for slot, number in zip(layout.slots[:-1], numbers, strict=True):
            frames[slot.frame][slot.offset : slot.offset + slot.size] = _bytes_of(slot, number)
        crc = layout.slots[-1]
        frames[crc.frame][crc.offset : crc.offset + crc.size] = _crc(frames)
        return [ID.pack(can_id) + data for can_id, data in zip(layout.ids, frames, strict=True)]

    def decode(self, frame: bytes) -> list[Message]:
        """The message that this frame completes, if any. Other devices' frames are passed over."""
        can_id, data = int.from_bytes(frame[: ID.size], "little"), frame[ID.size :]
        if can_id in (self._base_id, self._base_id + 1):
            return self._text(can_id, data)
        kind = self._kinds.get(can_id)
        if kind is None:
            return []
        layout = self.layouts[kind]
        index = can_id - layout.first_id
        if len(data) != layout.lengths[index]:
            self._damaged += 1
            return []
        whole = self._gathered((layout.first_id, data[0]), index, len(layout.lengths), data)
        return [] if whole is None else self._sample(kind, layout, whole)

    def _gathered(
        self, key: tuple[int, int], index: int, count: int, data: bytes
    ) -> list[bytes] | None:
        """A repeated message fills the gaps that lost frames left in the first."""
        parts = self._sets.setdefault(key, {})
        parts[index] = data
        if len(self._sets) > SETS_KEPT:
            del self._sets[next(iter(self._sets))]
        if len(parts) < count or not all(i in parts for i in range(count)):
            return None
        del self._sets[key]
        return [parts[i] for i in range(count)]

    def _sample(self, kind: Kind, layout: MessageLayout, whole: list[bytes]) -> list[Message]:
        *fields, sent_crc = (whole[x.frame][x.offset : x.offset + x.size] for x in layout.slots)
        frames, crc = [bytearray(data) for data in whole], layout.slots[-1]
        frames[crc.frame][crc.offset : crc.offset + crc.size] = bytes(crc.size)
        if _crc(frames) != sent_crc:
            self._damaged += 1
            return []
        state, session, sequence, time_ns = (int.from_bytes(x, "little") for x in fields[:4])
        values = tuple(map(_number_of, layout.slots[4:], fields[4:]))
        return [Message(kind, session, sequence, time_ns, state, values)]

    def _segments(self, message: Message) -> list[bytes]:
        (packet,) = self._packets.encode(message)
        stream = ID.pack(len(packet)) + packet
        count = math.ceil(len(stream) / SEGMENT_BYTES)
        stream = stream.ljust(count * SEGMENT_BYTES, b"\0")
        can_id = ID.pack(self._base_id + (message.kind not in FROM_CONTROLLER))
        return [
            can_id + bytes([packet[-1], i, count]) + stream[i * SEGMENT_BYTES :][:SEGMENT_BYTES]
            for i in range(count)
        ]

    def _text(self, can_id: int, data: bytes) -> list[Message]:
        if len(data) != 3 + SEGMENT_BYTES or data[1] >= data[2]:
            self._damaged += 1
            return []
        whole = self._gathered((can_id, data[0]), data[1], data[2], data[3:])
        if whole is None:
            return []
        stream = b"".join(whole)
        return self._packets.decode(stream[ID.size :][: ID.unpack_from(stream)[0]])


def _crc(frames: list[bytearray]) -> bytes:
    """CRC-16/CCITT-FALSE of all the frames' data, taken while its own slot is zero."""
    return binascii.crc_hqx(b"".join(frames), 0xFFFF).to_bytes(2, "little")


def _bytes_of(slot: Slot, number: float) -> bytes:
    if slot.role == "value":
        too_big = abs(number) > 3.4e38
        return FLOAT.pack(math.copysign(math.inf, number) if too_big else number)
    if slot.role == "age":
        count = number / AGE_STEP_S
        number = round(count) if 0 <= count < MAX_AGE_COUNT else MAX_AGE_COUNT
    return (int(number) % (1 << 8 * slot.size)).to_bytes(slot.size, "little")


def _number_of(slot: Slot, data: bytes) -> float:
    if slot.role == "value":
        return float(FLOAT.unpack(data)[0])
    count = int.from_bytes(data, "little")
    return count * AGE_STEP_S if slot.role == "age" else float(count != 0)
