"""The side channel on which a virtual rig offers its true signals, apart from the control link.

The controller's recorder asks for a session. It gets a JSON header, and then that session's rows.
"""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.links.addresses import ZmqAddress, parsed_address
from firmware_interface.links.errors import LinkSetupError
from firmware_interface.links.zmq_port import ZmqPort
from hil.recording import table_from
from hil.rig.opening import naming

HEADER, ROWS = b"H", b"R"
MAX_BYTES = 16_000_000
ANSWER_S = 2.0


def truth_address(url: str) -> ZmqAddress:
    with naming(url):
        address = parsed_address(url)
        if not isinstance(address, ZmqAddress):
            raise LinkSetupError("cannot carry the truth; use zmq+ipc or zmq+tcp")
    return address


def is_local_socket(url: str) -> bool:
    """Only such an address is followed on a rig's own word."""
    try:
        return url.startswith("zmq+ipc://") and Path(url.removeprefix("zmq+ipc://")).is_socket()
    except (OSError, ValueError):
        return False


class TruthServer:
    def __init__(self, url: str, header: dict[str, Any]) -> None:
        self.url, self._header = url, HEADER + json.dumps(header).encode()
        address = truth_address(url)
        with naming(url):
            self._port = ZmqPort(address, listen=True)
        self._has_reader = False

    def admit(self, session: int) -> None:
        """Answer a request for that session, if there is one."""
        if self._port.receive(0) == str(session).encode():
            self._port.send([self._header])
            self._has_reader = True

    def send(self, rows: Array) -> None:
        if self._has_reader:
            self._port.send([ROWS + rows.tobytes()])

    def end_session(self) -> None:
        self._has_reader = False

    def close(self) -> None:
        self._port.close(linger_ms=500)


class TruthClient:
    """Raises `ValueError` if the rig does not answer as it should."""

    def __init__(self, url: str, session: int) -> None:
        self._port = ZmqPort(truth_address(url), listen=False, max_bytes=MAX_BYTES)
        give_up = time.monotonic() + ANSWER_S
        try:
            while not (answer := self._port.receive(0.02) or b"").startswith(HEADER):
                if time.monotonic() > give_up:
                    raise ValueError("no answer")
                self._port.send([str(session).encode()])
            header = json.loads(answer[1:])
            self.table, self.scenario = table_from(header["signals"]), dict(header["scenario"])
        except (ValueError, KeyError, TypeError) as error:
            self._port.close()
            raise ValueError(str(error)) from error

    def receive(self) -> list[Array]:
        batches = []
        while (frame := self._port.receive(0)) is not None:
            if frame.startswith(ROWS) and (len(frame) - 1) % (8 * self.table.width) == 0:
                batches.append(np.frombuffer(frame[1:], "<f8").reshape(-1, self.table.width))
        return batches

    def close(self) -> None:
        self._port.close()
