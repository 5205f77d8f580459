"""A null-modem cable made of two pseudo-terminals, for serial and SLCAN links with no hardware."""

import os
import select
import threading
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hil.errors import InputError


@contextmanager
def cable(first: Path, second: Path) -> Iterator[None]:
    """While it lasts, the two paths are serial ports joined to each other. Leaving unplugs it."""
    with ExitStack() as held:
        masters = [_port(path, held) for path in (first, second)]
        unplugged = threading.Event()
        relay = threading.Thread(target=_relay, args=(masters, unplugged))
        relay.start()
        held.callback(relay.join)
        held.callback(unplugged.set)
        yield


def _port(path: Path, held: ExitStack) -> int:
    master, port = os.openpty()
    held.callback(os.close, master)
    held.callback(os.close, port)  # kept open, or the master would fail between users
    tty.setraw(port)
    os.set_blocking(master, False)
    try:
        path.symlink_to(os.ttyname(port))
    except OSError as error:
        raise InputError(f"{path}: cannot be made a port: {error.strerror}") from error
    held.callback(path.unlink, missing_ok=True)
    return master


def _relay(masters: list[int], unplugged: threading.Event) -> None:
    while not unplugged.is_set():
        for master in select.select(masters, [], [], 0.05)[0]:
            with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                os.write(masters[masters[0] == master], os.read(master, 4096))
