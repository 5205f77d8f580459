"""Frames on the pipe to the scribe: a kind, a length, and then raw rows or JSON."""

import fcntl
import json
import os
import struct
import sys
from contextlib import suppress
from enum import IntEnum
from typing import Any

PREFIX = struct.Struct("<BI")
PIPE_BYTES = 1 << 20
WRITE_BYTES = 1 << 15  # at a time, so that a backlog does not lengthen a tick


class Frame(IntEnum):
    NOTE = 0
    CONTROLLER_ROWS = 1
    PLANT_ROWS = 2


def say(**answer: Any) -> None:
    """From a helper process to the loop: a line of JSON on standard output."""
    with suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), json.dumps(answer).encode() + b"\n")


class PipeWriter:
    """Never blocks: what the reader has no room for waits here."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.backlog = bytearray()
        os.set_blocking(descriptor, False)
        with suppress(OSError, AttributeError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def add(self, kind: Frame, data: bytes) -> None:
        self.backlog += PREFIX.pack(kind, len(data)) + data

    def push(self) -> None:
        """Raises `BrokenPipeError` if the reader has gone."""
        with suppress(BlockingIOError):
            del self.backlog[: os.write(self._descriptor, self.backlog[:WRITE_BYTES])]


class PipeReader:
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._buffer = descriptor, bytearray()
        self.closed = False
        os.set_blocking(descriptor, False)

    def fileno(self) -> int:
        return self._descriptor

    def frames(self) -> list[tuple[Frame, bytes]]:
        """Those that have come whole."""
        with suppress(BlockingIOError):
            data = os.read(self._descriptor, PIPE_BYTES)
            self._buffer += data
            self.closed = not data
        found, start = [], 0
        while len(self._buffer) - start >= PREFIX.size:
            kind, size = PREFIX.unpack_from(self._buffer, start)
            if (end := start + PREFIX.size + size) > len(self._buffer):
                break
            found.append((Frame(kind), bytes(self._buffer[start + PREFIX.size : end])))
            start = end
        del self._buffer[:start]
        return found
