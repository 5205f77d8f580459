"""The ports of a bench, and the one place that waits on them."""

import select
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from firmware_interface.devices.steps import Outcome, Steps
from firmware_interface.links.addresses import CanAddress, SerialAddress
from firmware_interface.links.errors import LinkDownError

LONGEST_WAIT_S = 0.05
BLIND_WAIT_S = 0.001  # with a port that cannot be waited on
MAX_READS = 256  # in a turn, so that a flood on one line cannot hold up the others

Wire = SerialAddress | CanAddress


class Port(Protocol):
    """On a serial port a frame is any run of bytes; on CAN, two bytes of id and then the data."""

    def send(self, frames: list[bytes]) -> None: ...

    def receive(self, timeout_s: float) -> bytes | None: ...

    def fileno(self) -> int: ...

    def close(self) -> None: ...


class Line:
    """A port and those who share it. Once it has gone, `lost` says why, and it does nothing."""

    def __init__(self, board: "Switchboard", port: Port, wire: Wire) -> None:
        self.board, self.port, self.wire = board, port, wire
        self.descriptor = port.fileno()
        self.listeners: list[Callable[[bytes], None]] = []
        self.waiting: deque[object] = deque()  # for a turn to talk, where only one may
        self.lost: str | None = None
        board.lines.append(self)

    def send(self, *frames: bytes) -> None:
        try:
            if self.lost is None:
                self.port.send(list(frames))
        except LinkDownError as error:
            self.lost = str(error)

    def deliver(self) -> None:
        try:
            for _ in range(MAX_READS):
                if (frame := self.port.receive(0)) is None:
                    break
                for listener in self.listeners if frame else ():
                    listener(frame)
        except LinkDownError as error:
            self.lost = str(error)


class Switchboard:
    """`now` is read before the ports are, so a stall of this process never passes for silence."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self.now = clock, clock()
        self.lines: list[Line] = []

    def listen(self, until: float, others: Sequence[int] = ()) -> None:
        """Wait for that time, for bytes, or for one of the other descriptors."""
        lines = [line for line in self.lines if line.lost is None]
        watched = [line.descriptor for line in lines if line.descriptor >= 0]
        longest = LONGEST_WAIT_S if len(watched) == len(lines) else BLIND_WAIT_S
        if (wait_s := min(until - self._clock(), longest)) > 0:
            select.select([*watched, *others], [], [], wait_s)
        self.now = self._clock()
        ready = select.select(watched, [], [], 0)[0]
        for line in lines:
            if line.descriptor in ready or line.descriptor < 0:
                line.deliver()

    def carry_out(self, procedure: Steps[Outcome], others: Sequence[int] = ()) -> Outcome:
        wake = 0.0
        while True:
            self.listen(wake, others)
            try:
                wake = next(procedure)
            except StopIteration as end:
                outcome: Outcome = end.value
                return outcome

    def close(self) -> None:
        for line in self.lines:
            line.port.close()


def opened(wire: Wire) -> Port:
    """Raises `LinkSetupError`."""
    if isinstance(wire, SerialAddress):
        from firmware_interface.links.serial_port import SerialPort

        return SerialPort(wire)
    from firmware_interface.links.can_port import CanPort

    return CanPort(wire)
