"""Packets in a stream of bytes. COBS keeps zeros out of them, so any zero marks a fresh start."""

from cobs import cobs

from firmware_interface.links.messages import Interface, Kind, Message, PacketCodec


class SerialCodec:
    def __init__(self, interface: Interface) -> None:
        self._packets = PacketCodec(interface)
        self._longest = cobs.max_encoded_length(self._packets.max_size)
        self._partial = b""
        self._unframed = 0

    @property
    def rejected(self) -> int:
        return self._unframed + self._packets.rejected

    def size(self, kind: Kind) -> int:
        return int(cobs.max_encoded_length(self._packets.size(kind))) + 2

    def encode(self, message: Message) -> list[bytes]:
        # The leading zero ends any noise on the line, which would otherwise cost this frame.
        return [b"\0" + cobs.encode(packet) + b"\0" for packet in self._packets.encode(message)]

    def decode(self, received: bytes) -> list[Message]:
        *frames, partial = (self._partial + received).split(b"\0")
        self._partial = partial[: self._longest + 1]  # one byte too many is enough to reject it
        messages = []
        for frame in filter(None, frames):
            try:
                messages += self._packets.decode(cobs.decode(frame))
            except cobs.DecodeError:
                self._unframed += 1
        return messages
