"""The whole two-process set-up on any link or bench, with no hardware."""

import shlex
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from enum import StrEnum
from pathlib import Path

from hil.interrupts import StopRequest
from hil.rig.cable import cable


class LinkKind(StrEnum):
    IPC = "zmq+ipc"
    TCP = "zmq+tcp"
    SERIAL = "serial"
    CAN = "can"
    CAN_FD = "can-fd"


CABLE_URLS = {
    LinkKind.SERIAL: "serial://{}?baud=921600",
    LinkKind.CAN: "can://slcan/{}?bitrate=1000000",
    LinkKind.CAN_FD: "can://slcan/{}?bitrate=1000000&fd=true",
}


@contextmanager
def bench_link(kind: LinkKind) -> Iterator[tuple[str, str]]:
    """The URLs of the rig's end and the controller's."""
    with tempfile.TemporaryDirectory(prefix="gyrosail-") as scratch:
        ends = Path(scratch, "rig"), Path(scratch, "controller")
        if kind in CABLE_URLS:
            with cable(*ends):
                yield CABLE_URLS[kind].format(ends[0]), CABLE_URLS[kind].format(ends[1])
            return
        url = f"zmq+ipc://{ends[0]}"
        if kind == LinkKind.TCP:
            with socket.create_server(("127.0.0.1", 0)) as free:
                url = f"zmq+tcp://127.0.0.1:{free.getsockname()[1]}"
        yield url, url


# The command that serves a plant, and the `--rig` that reaches it.
Stage = AbstractContextManager[tuple[list[str], str]]


@contextmanager
def virtual_rig(kind: LinkKind, scenario: str) -> Iterator[tuple[list[str], str]]:
    with bench_link(kind) as (rig_url, run_url):
        yield ["rig", scenario, "--listen", rig_url, "--once"], run_url


@contextmanager
def emulated_bench(rig: str, scenario: str) -> Iterator[tuple[list[str], str]]:
    with tempfile.TemporaryDirectory(prefix="gyrosail-") as scratch:
        copy = str(Path(scratch, "emulated.toml"))
        yield ["emulate", rig, copy, "--scenario", scenario], copy


def demo(
    stage: Stage, scenario: str, shared: list[str], for_run: list[str], tell: Callable[[str], None]
) -> int:
    """Start both ends as a user would, and return the exit status of `run`."""

    def started(*arguments: str, **options: int) -> "subprocess.Popen[bytes]":
        tell(f"$ {shlex.join(['gyrosail', *arguments])}")
        command = [sys.executable, "-P", "-m", "hil", *arguments]
        return subprocess.Popen(command, stdout=options.get("stdout"), start_new_session=True)

    with StopRequest() as stop, stage as (serving, address):
        rig = started(*serving, *shared, stdout=subprocess.PIPE)
        try:
            assert rig.stdout is not None
            if not rig.stdout.readline():  # it says when it is ready
                return rig.wait()
            return _waited(started("run", scenario, *shared, "--rig", address, *for_run), stop)
        finally:
            rig.terminate()
            rig.communicate(timeout=60)


def _waited(run: "subprocess.Popen[bytes]", stop: StopRequest) -> int:
    passed_on = False
    while True:
        try:
            return run.wait(0.05)
        except subprocess.TimeoutExpired:
            if stop.reason is not None and not passed_on:
                run.send_signal(signal.SIGINT)
                passed_on = True
