"""A serial port that neither blocks nor leaks pyserial's many errors."""

import errno
import os
import select
import termios
from contextlib import suppress

import serial

from firmware_interface.links.addresses import SerialAddress
from firmware_interface.links.errors import LinkDownError, LinkSetupError

# A port that has gone raises any of these, depending on the call.
PORT_ERRORS = (serial.SerialException, OSError, termios.error)
CURES = {
    errno.ENOENT: "there is no such port; is the device plugged in?",
    errno.EACCES: "permission is denied; join the port's group, which is often dialout",
    errno.EAGAIN: "another program has the port",
    errno.EBUSY: "another program has the port",
}


def unopened(error: BaseException) -> LinkSetupError:
    cure = CURES.get(getattr(error, "errno", None) or 0, error)
    return LinkSetupError(f"cannot be opened: {cure}")


def write_or_drop(port: serial.Serial, data: bytes) -> None:
    """What does not fit is lost, and the other end sees a damaged frame."""
    try:
        # pyserial's own write spins without end on a full port, even with no time-out.
        with suppress(BlockingIOError):
            os.write(port.fileno(), data)
    except PORT_ERRORS as error:
        raise LinkDownError(str(error)) from error


class SerialPort:
    def __init__(self, address: SerialAddress) -> None:
        try:
            self._port = serial.Serial(
                address.port,
                address.baud,
                parity=address.parity[0].upper(),
                stopbits=address.stop_bits,
                timeout=0,
                exclusive=True,
            )
        except (*PORT_ERRORS, ValueError) as error:
            raise unopened(error) from error
        # FTDI adapters hold input for 16 ms without it. Other ports refuse it, and do not need it.
        with suppress(ValueError, NotImplementedError):
            self._port.set_low_latency_mode(True)

    def send(self, frames: list[bytes]) -> None:
        write_or_drop(self._port, b"".join(frames))

    def receive(self, timeout_s: float) -> bytes | None:
        try:
            ready = select.select([self._port], [], [], timeout_s)[0]
            return bytes(self._port.read(4096)) if ready else None
        except PORT_ERRORS as error:
            raise LinkDownError(str(error)) from error

    def fileno(self) -> int:
        return int(self._port.fileno())

    def close(self) -> None:
        with suppress(*PORT_ERRORS):
            self._port.close()
