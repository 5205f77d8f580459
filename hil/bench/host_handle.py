"""The loop's hold on its device host."""

import json
import os
import select
import socket
import subprocess
import time
from contextlib import suppress
from typing import Any

from firmware_interface.devices.bench import Inventory
from firmware_interface.devices.mailbox import WRITTEN_AT, Mailbox
from hil.scribe.handle import helper_process

START_S = 60.0  # for Python and the drivers to load
POLL_S = 0.01


class HostHandle:
    """`said` gathers its answers. `has_gone` is set once there can be no more."""

    def __init__(self, inventory: Inventory, **setup: Any) -> None:
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._socket.setblocking(False)
        self.said: dict[str, Any] = {}
        self.has_gone = False
        self._alive_at = time.monotonic() + START_S
        with theirs, os.fdopen(os.memfd_create("gyrosail-readings"), "wb") as memory:
            self.mailbox = Mailbox(inventory.devices, memory.fileno())
            self._numbers = self.mailbox.blank
            shared = {"orders": theirs.fileno(), "mailbox": memory.fileno()}
            self._process = helper_process(
                "firmware_interface.devices.host",
                pass_fds=list(shared.values()),
                stdout=subprocess.DEVNULL,
            )
        assert self._process.stdin is not None
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            pipe.write(json.dumps({"inventory": inventory.plain(), **shared, **setup}).encode())

    def order(self, packet: bytes) -> bool:
        """Never blocks. False if the host had no room for it."""
        try:
            self._socket.send(packet)
        except BlockingIOError:
            return False
        except OSError:
            pass  # `listen` finds that it has gone, after what it said last
        return True

    def listen(self, timeout_s: float = 0.0) -> None:
        while not self.has_gone and select.select([self._socket], [], [], timeout_s)[0]:
            with suppress(ConnectionResetError):  # told first, if it left orders unread
                answer, timeout_s = self._socket.recv(65536), 0
                self.said |= json.loads(answer or "{}")
                self.has_gone = not answer

    def numbers(self) -> tuple[float, ...]:
        """The mailbox's latest."""
        if numbers := self.mailbox.read() or self.mailbox.read():
            self._numbers, self._alive_at = numbers, numbers[WRITTEN_AT]
        return self._numbers

    def is_lost(self, timeout_s: float) -> bool:
        """Dead or hung. A silence gets as long again, since the whole machine may have stalled."""
        give_up = time.monotonic() + timeout_s
        while not self.has_gone and time.monotonic() > self._alive_at + timeout_s:
            if time.monotonic() > give_up:
                return True
            self.listen(POLL_S / 10)
            self.numbers()
        return self.has_gone and "stopped" not in self.said

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        """A host that is still braking is left to finish."""
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
