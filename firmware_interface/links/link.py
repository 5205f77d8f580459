"""A link sends and receives whole messages, whatever carries them."""

import os
import time
from collections import deque
from typing import Protocol

from firmware_interface.links.addresses import Address, CanAddress, SerialAddress
from firmware_interface.links.errors import LinkSetupError
from firmware_interface.links.messages import Interface, Message, PacketCodec


class Port(Protocol):
    def send(self, frames: list[bytes]) -> None:
        """Never waits for the other end. A frame that cannot go is lost."""

    def receive(self, timeout_s: float) -> bytes | None:
        """None if nothing came, which may be before the time is up."""

    def close(self) -> None: ...


class Codec(Protocol):
    @property
    def rejected(self) -> int: ...

    def encode(self, message: Message) -> list[bytes]: ...

    def decode(self, frame: bytes, /) -> list[Message]: ...


# Frames read after the time is up: enough to finish a message, but a flood cannot hold a tick.
GRACE_FRAMES = 64
# After sending, poll this long before sleeping: an idle processor can take as long again to wake.
EAGER_S = 0.0012


class Link:
    def __init__(self, port: Port, codec: Codec, eager: bool = True) -> None:
        self.port, self.codec = port, codec
        self._eager_s = EAGER_S if eager else 0.0
        self._arrived: deque[Message] = deque()
        self._sent_at = 0.0

    def send(self, message: Message) -> None:
        self.port.send(self.codec.encode(message))
        self._sent_at = time.monotonic()

    def receive(self, timeout_s: float) -> Message | None:
        deadline, grace = time.monotonic() + timeout_s, GRACE_FRAMES
        while not self._arrived and grace:
            now = time.monotonic()
            left, eager = deadline - now, now - self._sent_at < self._eager_s
            frame = self.port.receive(0 if eager else max(left, 0))
            if frame is not None:
                self._arrived += self.codec.decode(frame)
            elif eager:
                os.sched_yield()
            if left <= 0:
                grace = 0 if frame is None else grace - 1
        return self._arrived.popleft() if self._arrived else None


def codec_for(address: Address, interface: Interface) -> Codec:
    if isinstance(address, SerialAddress):
        from firmware_interface.links.serial_framing import SerialCodec

        return SerialCodec(interface)
    if isinstance(address, CanAddress):
        from firmware_interface.links.can_framing import CanCodec

        codec = CanCodec(interface, address.base_id, address.fd)
        if (last := max(layout.ids[-1] for layout in codec.layouts.values())) > 0x7FF:
            raise LinkSetupError(f"needs ids up to {last:#x}, past 11 bits; lower its id")
        return codec
    return PacketCodec(interface)


def open_port(address: Address, listen: bool) -> Port:
    if isinstance(address, SerialAddress):
        from firmware_interface.links.serial_port import SerialPort

        return SerialPort(address)
    if isinstance(address, CanAddress):
        from firmware_interface.links.can_port import CanPort

        return CanPort(address)
    from firmware_interface.links.zmq_port import ZmqPort

    return ZmqPort(address, listen)
