"""Any python-can interface, as a port for frames of two id bytes and their data."""

import fcntl
import logging
import os
import select
import struct
import time
from contextlib import ExitStack, suppress
from typing import Any

import can
from can.interfaces.slcan import slcanBus

from firmware_interface.links.addresses import CanAddress
from firmware_interface.links.can_framing import ID, REMOTE
from firmware_interface.links.errors import LinkDownError
from firmware_interface.links.serial_port import PORT_ERRORS, unopened, write_or_drop

SEND_PATIENCE_S = 0.002
LONGEST_LINE = 160
SLCAN_FRAME_MARKS = b"tdbr"
# What python-can's text and byte parsers leak when the line is noisy.
NOISE_ERRORS = (ValueError, IndexError, TypeError, struct.error)

logging.getLogger("can").addHandler(logging.NullHandler())  # its failures reach users as ours


class BlockSlcanBus(slcanBus):
    """Reads and writes in blocks, and never waits to write.

    The stock class reads single bytes, jams on one that is not text, and waits for each frame.
    """

    _unsent = b""

    def send_together(self, messages: list[can.Message]) -> None:
        for message in messages:
            self.send(message)
        unsent, self._unsent = self._unsent, b""
        write_or_drop(self.serialPortOrig, unsent)

    def _write(self, string: str) -> None:
        line = string.encode() + self.LINE_TERMINATOR
        if line[0] in SLCAN_FRAME_MARKS:
            self._unsent += line
        else:
            write_or_drop(self.serialPortOrig, line)

    def _read(self, timeout: float | None) -> str | None:
        port = self.serialPortOrig
        while True:
            line, ended, rest = self._buffer.partition(b"\r")
            if ended:
                self._buffer, line = rest, line.lstrip(b"\a")
                if line and line[0] in SLCAN_FRAME_MARKS:
                    return line.decode("ascii")
                continue
            del self._buffer[:-LONGEST_LINE]
            if not select.select([port], [], [], timeout)[0]:
                return None
            self._buffer += port.read(max(1, port.in_waiting))
            timeout = 0


class CanPort:
    def __init__(self, address: CanAddress) -> None:
        self._fd, self._text_ids = address.fd, (address.base_id, address.base_id + 1)
        self._claim = ExitStack()
        try:
            if address.interface == "slcan":
                _claim(address.channel.partition("@")[0], self._claim)
            self._bus = _opened(address)
        except Exception as error:  # each interface, and its vendor's library, has its own
            self._claim.close()
            reason = error.__cause__ if isinstance(error.__cause__, OSError) else error
            raise unopened(reason) from error

    def send(self, frames: list[bytes]) -> None:
        messages = list(map(self._message, frames))
        if isinstance(self._bus, BlockSlcanBus):
            self._bus.send_together(messages)
        else:
            for message in messages:
                if not self._queued(message):
                    break

    def _message(self, frame: bytes) -> can.Message:
        (marked,) = ID.unpack_from(frame)
        can_id = marked & 0x7FF
        if marked & REMOTE and len(frame) == ID.size:
            return can.Message(
                arbitration_id=can_id, is_extended_id=False, is_remote_frame=True, dlc=8
            )
        fd = self._fd and can_id not in self._text_ids
        return can.Message(
            arbitration_id=can_id,
            is_extended_id=False,  # python-can's default is 29 bits
            data=frame[ID.size :],
            is_fd=fd,
            bitrate_switch=fd,
        )

    def _queued(self, message: can.Message) -> bool:
        """Waits a moment for room in the queue, which SocketCAN will not do by itself."""
        give_up = time.monotonic() + SEND_PATIENCE_S
        while True:
            try:
                self._bus.send(message, SEND_PATIENCE_S)
                return True
            except (can.CanError, *PORT_ERRORS):
                # A bus that has gone is reported by `receive`, or by the silence.
                if time.monotonic() > give_up:
                    return False
                time.sleep(SEND_PATIENCE_S / 10)

    def receive(self, timeout_s: float) -> bytes | None:
        try:
            message = self._bus.recv(timeout_s)
        except NOISE_ERRORS:
            return b""
        except (can.CanError, *PORT_ERRORS) as error:
            if isinstance(error, can.CanError) and error.__cause__ is None:
                return b""  # a bad frame; a failed port is given as the cause
            raise LinkDownError(str(error.__cause__ or error)) from error
        if message is None:
            return None
        if message.is_extended_id or message.is_error_frame or message.is_remote_frame:
            return b""
        return ID.pack(message.arbitration_id) + message.data

    def fileno(self) -> int:
        """Negative for an interface that cannot be waited on."""
        try:
            return self._bus.fileno()
        except NotImplementedError:
            return -1

    def close(self) -> None:
        with self._claim, suppress(can.CanError, LinkDownError, *PORT_ERRORS):
            self._bus.shutdown()


def _claim(adapter: str, held: ExitStack) -> None:
    """python-can takes no lock, and its first word would close the bus under its present user."""
    if "://" not in adapter:
        descriptor = os.open(adapter, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        held.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _opened(address: CanAddress) -> can.BusABC:
    options: dict[str, Any] = {"bitrate": address.bitrate}
    if address.interface != "slcan":
        if address.fd:
            options |= {"fd": True, "data_bitrate": address.data_bitrate}
        if address.interface == "serial":
            options["timeout"] = SEND_PATIENCE_S  # it ignores the time-out of each call
        options |= address.options
        return can.Bus(address.channel, address.interface, ignore_config=True, **options)
    # The handshake waits for the other end, so the stock two seconds of sleep are not needed.
    options |= {"sleep_after_open": 0} | address.options
    bus = BlockSlcanBus(address.channel, **options)
    try:
        if address.fd:
            bus.set_bitrate(address.bitrate, address.data_bitrate)
    except ValueError:
        bus.shutdown()
        raise
    return bus
