"""ZeroMQ: a ROUTER at the rig, which answers whoever spoke last, and a DEALER at the controller."""

import select
import socket
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import cast

import zmq
from zmq.auth.certs import create_certificates, load_certificate

from firmware_interface.links.addresses import ZmqAddress
from firmware_interface.links.errors import LinkSetupError

ENDS = ("rig", "controller")
# Plain integers, since the enums' arithmetic costs microseconds in a tick.
NO_WAIT, MORE = int(zmq.DONTWAIT), int(zmq.SNDMORE)
EVENTS, READABLE, HAS_MORE = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.RCVMORE)


class ZmqPort:
    def __init__(self, address: ZmqAddress, listen: bool, max_bytes: int = 65_536) -> None:
        self._listens, self._peer = listen, b""
        self._open = ExitStack()
        try:
            self._context = self._open.enter_context(zmq.Context())
            kind = zmq.ROUTER if listen else zmq.DEALER
            self._socket = self._open.enter_context(self._context.socket(kind))
            # Nothing waits for an absent peer, to arrive long after it was meant; nor for the exit.
            self._socket.immediate, self._socket.linger = 1, 0
            self._socket.maxmsgsize, self._socket.ipv6 = max_bytes, "[" in address.endpoint
            self._socket.reconnect_ivl = 20
            if address.keys is not None:
                self._secure(address.keys)
            self._attach(address.endpoint)
        except BaseException:
            self._open.close()
            raise
        self._wakes = [cast(int, self._socket.getsockopt(zmq.FD))]

    def send(self, frames: list[bytes]) -> None:
        with suppress(zmq.Again):
            for frame in frames:
                if self._listens:
                    self._socket.send(self._peer, NO_WAIT | MORE)
                self._socket.send(frame, NO_WAIT)

    def receive(self, timeout_s: float) -> bytes | None:
        """May return early. ZeroMQ's own time-outs are in milliseconds, too coarse for a tick."""
        if not self._readable():
            woken = timeout_s > 0 and select.select(self._wakes, [], [], timeout_s)[0]
            if not (woken and self._readable()):
                return None
        if not self._listens:
            return self._socket.recv()
        self._peer, frame = self._socket.recv(), self._socket.recv()
        while self._socket.get(HAS_MORE):
            frame = self._socket.recv()
        return frame

    def close(self, linger_ms: int = 0) -> None:
        self._socket.close(linger_ms)
        self._open.close()

    def _readable(self) -> bool:
        return bool(cast(int, self._socket.get(EVENTS)) & READABLE)

    def _attach(self, endpoint: str) -> None:
        if self._listens and endpoint.startswith("ipc://"):
            _refuse_if_taken(Path(endpoint.removeprefix("ipc://")))
        try:
            (self._socket.bind if self._listens else self._socket.connect)(endpoint)
        except zmq.ZMQError as error:
            raise LinkSetupError(f"cannot be opened: {error.strerror}") from error

    def _secure(self, keys: Path) -> None:
        own = ENDS[0] if self._listens else ENDS[1]
        try:
            public, secret = load_certificate(keys / f"{own}.key_secret")
            self._socket.curve_publickey, self._socket.curve_secretkey = public, secret or b""
            if not self._listens:
                self._socket.curve_serverkey = load_certificate(keys / "rig.key")[0]
        except (OSError, ValueError, zmq.ZMQError) as error:
            raise LinkSetupError(
                f"has no usable keys ({error}); run `gyrosail keys DIR`"
            ) from error
        if self._listens:
            from zmq.auth.thread import ThreadAuthenticator

            # Without it, CURVE would encrypt, but let in anyone who knows the rig's public key.
            doorkeeper = ThreadAuthenticator(self._context)
            doorkeeper.start()
            self._open.callback(doorkeeper.stop)
            doorkeeper.configure_curve("*", keys)
            self._socket.curve_server = True


def _refuse_if_taken(path: Path) -> None:
    """ZeroMQ would delete whatever is at the path, be it a file or another rig's socket."""
    if not path.exists():
        return
    if not path.is_socket():
        raise LinkSetupError("is a file, not a socket; choose another path")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if probe.connect_ex(str(path)) == 0:
            raise LinkSetupError("cannot be opened: another program is listening there")


def create_keys(folder: Path) -> None:
    """A pair for each end, in a new folder that only its owner can read."""
    folder.mkdir(mode=0o700, parents=True)
    for end in ENDS:
        _, secret = create_certificates(folder, end)
        Path(secret).chmod(0o600)
