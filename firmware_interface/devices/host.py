"""The device host: a process that owns a bench's ports, so that no device can block a tick.

It outlives a controller that is killed, and brakes the motors without it. Orders come as packets
of one letter, with the targets after theirs. Answers are packets of JSON.
"""

import gc
import json
import math
import signal
import socket
import struct
import sys
from contextlib import closing, suppress
from typing import Any

from firmware_interface.devices.bench import Bench, Inventory, failure_of
from firmware_interface.devices.device import DeviceError
from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.mailbox import Mailbox
from firmware_interface.devices.steps import NEVER, Steps, alongside

ENGAGE, TARGETS, STOP = b"E", b"T", b"S"  # a target of NaN means: stand still
MAX_ORDERS = 1000  # in a turn


class Host:
    def __init__(self, setup: dict[str, Any], board: Switchboard, orders: socket.socket) -> None:
        inventory = Inventory.from_plain(setup["inventory"])
        self._setup, self._board, self._orders = setup, board, orders
        self._bench = Bench(inventory, board, tuple(setup["driven"]))
        self._mailbox = Mailbox(inventory.devices, setup["mailbox"])
        self._targets = struct.Struct(f"{len(setup['driven'])}d")
        self._may_engage, self._commanded_at = False, board.now
        self.interruption: str | None = None

    def serve(self) -> None:
        bench, board = self._bench, self._board
        unopened = [f"{name}: {why}" for name, why in bench.unopened.items()]
        if self._setup["rescue"]:
            failures = board.carry_out(self._published(bench.rescue(self._setup["connect_s"])))
            return self._say(stopped=unopened + failures, troubles=[])
        if unopened:
            return self._say(unopened=unopened)
        try:
            working = alongside(self._obey(), self._work())
            board.carry_out(self._published(working), [self._orders.fileno()])
        except Exception as error:  # whatever it is, the motors come first
            self._say(fault=failure_of(error, "the device host"))
        troubles = bench.troubles()
        failures = board.carry_out(self._published(bench.stop()))
        return self._say(stopped=failures, troubles=troubles)

    def _work(self) -> Steps[None]:
        yield from self._bench.prepare(self._setup["connect_s"])
        self._say(prepared=True)
        while not self._may_engage:
            yield NEVER
        yield from alongside(self._expect_commands(), self._bench.drive())

    def _expect_commands(self) -> Steps[None]:
        while not self._bench.is_engaged:
            yield NEVER
        self._say(engaged=True)
        board, patience_s = self._board, self._setup["watchdog_s"]
        self._commanded_at = board.now
        while board.now < self._commanded_at + patience_s:
            yield self._commanded_at + patience_s
        raise DeviceError(
            f"no command came for {patience_s:g} s (safety.watchdog_s), so the motors were stopped"
        )

    def _obey(self) -> Steps[None]:
        """Until the controller says stop, or has gone."""
        while self._take_orders():
            if self.interruption is not None:
                raise DeviceError(f"the device host was {self.interruption}")
            yield NEVER

    def _take_orders(self) -> bool:
        for _ in range(MAX_ORDERS):
            try:
                order = self._orders.recv(4096)
            except BlockingIOError:
                break
            except ConnectionError:
                return False
            if order in (b"", STOP):
                return False
            self._may_engage = True
            if order.startswith(TARGETS):
                self._commanded_at = self._board.now
                targets = self._targets.unpack_from(order, 1)
                for name, target in zip(self._setup["driven"], targets, strict=True):
                    self._bench.motors[name].target = None if math.isnan(target) else target
        return True

    def _published(self, procedure: Steps[Any]) -> Steps[Any]:
        return alongside(self._bench.attended(procedure), self._publish())

    def _publish(self) -> Steps[None]:
        drivers = self._bench.drivers
        while True:
            self._mailbox.write(self._board.now, drivers)
            yield NEVER

    def _say(self, **answer: Any) -> None:
        try:
            self._orders.send(json.dumps(answer).encode())
        except OSError:  # the controller has gone, so the terminal is all that is left
            with suppress(OSError):
                for failure in answer.get("stopped", ()):
                    print(failure, file=sys.stderr)


def main() -> None:
    if not (line := sys.stdin.readline()):
        return
    setup = json.loads(line)
    with socket.socket(fileno=setup["orders"]) as orders, closing(Switchboard()) as board:
        orders.setblocking(False)
        host = Host(setup, board, orders)

        def interrupt(number: int, _: object) -> None:
            host.interruption = f"ended by {signal.Signals(number).name}"

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, interrupt)
        gc.freeze()
        host.serve()


if __name__ == "__main__":
    main()
