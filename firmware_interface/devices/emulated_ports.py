"""The devices' end of a pseudo-terminal. Like a real wire, it is no use at the wrong speed."""

import os
import re
import termios
import tty
from collections import deque
from contextlib import suppress

from firmware_interface.links.can_framing import ID

SLCAN_BIT_RATES = [1000 * x for x in (10, 20, 50, 100, 125, 250, 500, 750, 1000)]
SLCAN_FRAME = re.compile(rb"t([0-7][0-9A-F]{2})[0-8]((?:[0-9A-F]{2}){0,8})|r([0-7][0-9A-F]{2})\d")
GARBLED = bytes((byte * 37 + 11) % 256 | 0x80 for byte in range(256))


class Pty:
    """`path` is the port to open. With no `baud`, any will do, as over USB."""

    def __init__(self, baud: int | None = None) -> None:
        # The far end is kept open, or this one would fail between users.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path, self._speed = os.ttyname(self._theirs), getattr(termios, f"B{baud}", None)

    def send(self, frames: list[bytes]) -> None:
        with suppress(BlockingIOError):  # what nobody reads is lost
            os.write(self._ours, self._as_heard(b"".join(frames)))

    def receive(self, timeout_s: float) -> bytes | None:
        try:
            return self._as_heard(os.read(self._ours, 4096))
        except BlockingIOError:
            return None

    def _as_heard(self, data: bytes) -> bytes:
        is_in_step = self._speed is None or termios.tcgetattr(self._theirs)[5] == self._speed
        return data if is_in_step else data.translate(GARBLED)

    def fileno(self) -> int:
        return self._ours

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class SlcanAdapter(Pty):
    """An adapter of the CANable kind, which acknowledges nothing, and the bus behind it."""

    def __init__(self, bitrate: int) -> None:
        super().__init__()
        self._bitrate, self._chosen, self._is_open = bitrate, 0, False
        self._rest, self._frames = b"", deque[bytes]()

    @property
    def _is_on_the_bus(self) -> bool:
        return self._is_open and self._chosen == self._bitrate

    def send(self, frames: list[bytes]) -> None:
        if self._is_on_the_bus:
            super().send(list(map(_slcan_line, frames)))

    def receive(self, timeout_s: float) -> bytes | None:
        if not self._frames and (data := super().receive(timeout_s)):
            *lines, rest = (self._rest + data).split(b"\r")
            self._rest = rest[-64:]
            for line in lines:
                self._obey(line)
        return self._frames.popleft() if self._frames else None

    def _obey(self, line: bytes) -> None:
        if line in (b"O", b"C"):
            self._is_open = line == b"O"
        elif re.fullmatch(rb"S[0-8]", line) and not self._is_open:
            self._chosen = SLCAN_BIT_RATES[int(line[1:])]
        elif self._is_on_the_bus and (found := SLCAN_FRAME.fullmatch(line)):
            data = bytes.fromhex((found[2] or b"").decode())
            self._frames.append(ID.pack(int(found[1] or found[3], 16)) + data)


def _slcan_line(frame: bytes) -> bytes:
    data = frame[ID.size :]
    return f"t{ID.unpack_from(frame)[0]:03X}{len(data)}{data.hex().upper()}\r".encode()
