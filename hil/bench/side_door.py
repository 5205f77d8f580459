"""How a run reaches the plant of an emulated bench, past its devices.

A real bench waits at rest until a run starts, and has no truth to offer. An emulated one is told
when to start, is given the commands that no device carries, and names its truth's side channel.
"""

import json
import secrets
import select
import socket
import struct
from contextlib import suppress
from typing import Any

from firmware_interface.signals import SignalTable
from hil.errors import Fault, InputError
from hil.scenario.plan import Plan

START, COMMANDS = b"S", b"C"  # each followed by doubles; no commands stand for the safe ones
ANSWER_S = 120.0  # the plant may have to be compiled


def loop_shape(plan: Plan) -> dict[str, Any]:
    """What both ends must agree on."""
    return {
        "rate_hz": plan.settings.rate_hz,
        "commands": SignalTable(plan.rig.commands).labels,
        "measurements": SignalTable(plan.rig.measurements).labels,
    }


def doubles(packet: bytes) -> tuple[float, ...]:
    return struct.unpack_from(f"={len(packet) // 8}d", packet, 1)


class Visitor:
    """The run's end. `truth` and `session` are for its recorder."""

    def __init__(self, path: str, source: str, plan: Plan) -> None:
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._socket.settimeout(ANSWER_S)
        self.session = 1 + secrets.randbelow(0xFFFF)
        try:
            self._socket.connect(path)
            self._socket.send(json.dumps({"session": self.session, **loop_shape(plan)}).encode())
            answer = json.loads(self._socket.recv(65536))
        except (OSError, ValueError):
            answer = {"refusal": "its emulated bench is not running; start `gyrosail emulate`"}
        if "refusal" in answer:
            self.close()
            raise InputError(f"{source}: {answer['refusal']}")
        self.truth: str = answer["truth"]
        self._socket.setblocking(False)

    def start(self, time: float) -> None:
        self._send(START, [time])

    def command(self, commands: list[float] | None) -> None:
        self._send(COMMANDS, commands or [])

    def _send(self, kind: bytes, numbers: list[float]) -> None:
        with suppress(OSError):  # if the bench has gone, so have its devices, and they will say so
            self._socket.send(kind + struct.pack(f"={len(numbers)}d", *numbers))

    def check(self) -> None:
        """Raises `Fault` if the plant has stopped."""
        if select.select([self._socket], [], [], 0)[0]:
            with suppress(OSError):
                if fault := self._socket.recv(65536):
                    raise Fault(f"the emulated plant: {fault.decode(errors='replace')}")

    def close(self) -> None:
        self._socket.close()
