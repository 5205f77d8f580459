"""The Python controller, listening in on a link to see whether the firmware commands the same."""

from collections.abc import Callable

import numpy as np

from firmware_interface.flight.export import span_of
from firmware_interface.links.link import Codec
from firmware_interface.links.messages import Kind, Message
from firmware_interface.wiring import Loop, with_status
from hil.engine.stepper import Stepper

PROGRESS_TICKS = 20


class Shadow:
    """Stands in for the rig's codec. It can follow only a firmware that is in lockstep."""

    def __init__(self, codec: Codec, loop: Loop, progress: Callable[[int], None]) -> None:
        self._codec, self._progress, table = codec, progress, loop.controller_table
        self._stepper = Stepper(loop.controller, table, loop.first_row(table))
        self._readings = np.array(table.indices(with_status(loop.measurements)))
        self._commands = np.array(table.indices(loop.commands))
        self._spans = np.array([span_of(x) for x in loop.commands for _ in x.labels])
        self._largest = np.zeros(len(self._spans))
        self._stepped = self.compared = 0
        self.same_bits = True

    @property
    def difference(self) -> float:
        """The largest so far, as a fraction of that command's range. NaN counts as all of it."""
        return float(np.nan_to_num(self._largest / self._spans, nan=1).max())

    @property
    def rejected(self) -> int:
        return self._codec.rejected

    def encode(self, message: Message) -> list[bytes]:
        if message.kind == Kind.MEASUREMENT and message.sequence == self._stepped:
            self._stepper.row[self._readings] = message.values
            self._stepper.tick(message.time_ns / 1e9)
            self._stepped += 1
        if message.kind == Kind.MEASUREMENT and message.sequence % PROGRESS_TICKS == 0:
            self._progress(message.sequence)
        return self._codec.encode(message)

    def decode(self, frame: bytes) -> list[Message]:
        messages = self._codec.decode(frame)
        for message in messages:
            if message.kind == Kind.COMMAND and message.sequence == self.compared:
                theirs, ours = np.array(message.values), self._stepper.row[self._commands]
                if theirs.tobytes() != ours.tobytes():
                    self.same_bits = False
                    self._largest = np.maximum(self._largest, np.abs(theirs - ours))
                self.compared += 1
        return messages
