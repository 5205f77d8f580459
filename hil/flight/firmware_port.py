"""A running firmware, as the port at the rig's end of its UART."""

import ctypes
import os
import select
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from firmware_interface.links.errors import LinkDownError

BOOT_S = 60.0
LAST_WORDS_S = 5.0


class FirmwarePort:
    def __init__(self) -> None:
        self._held = ExitStack()
        self.said = ""  # once closed: its report as lines of NAME=VALUE, or the emulator's error

    def start(self, command: list[str], folder: Path) -> None:
        self._console = self._held.enter_context(TemporaryFile())  # noqa: SIM115
        self._process = self._held.enter_context(
            subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._console,
                start_new_session=True,  # Ctrl-C is the rig's to hear, and to pass on
            )
        )
        self._held.callback(self._finish)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._to, self._from = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(self._to, False)
        self._first_byte_by: float | None = time.monotonic() + BOOT_S

    def send(self, frames: list[bytes]) -> None:
        with suppress(BlockingIOError, BrokenPipeError):  # as on a wire, what nobody reads is lost
            os.write(self._to, b"".join(frames))

    def receive(self, timeout_s: float) -> bytes | None:
        if not select.select([self._from], [], [], timeout_s)[0]:
            if self._first_byte_by is not None and time.monotonic() > self._first_byte_by:
                raise LinkDownError(f"the firmware sent nothing in {BOOT_S:g} s")
            return None
        self._first_byte_by = None
        if not (received := os.read(self._from, 4096)):
            raise LinkDownError("the firmware has exited")
        return received

    def close(self) -> None:
        self._held.close()

    def _finish(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(LAST_WORDS_S)
        self._process.kill()
        self._console.seek(0)
        self.said = self._console.read().decode(errors="replace")


@contextmanager
def taking_turns() -> Iterator[None]:
    """Keep this process and its new children on one processor, each running until it waits.

    In lockstep only one has work at a time, and QEMU's threads would wake each other for every
    byte. This makes an emulated flight several times as fast.
    """
    with ExitStack() as undo:
        with suppress(OSError, AttributeError):
            allowed = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {max(ctypes.CDLL(None).sched_getcpu(), 0)})
            undo.callback(os.sched_setaffinity, 0, allowed)
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                undo.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield
