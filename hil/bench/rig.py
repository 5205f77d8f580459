"""A rig file's bench, as the control loop sees it."""

import math
import struct
import time
import warnings
from collections.abc import Callable
from functools import partial

from firmware_interface.devices import host, mailbox
from firmware_interface.signals import SignalTable
from hil.bench.bindings import Bindings
from hil.bench.host_handle import POLL_S, HostHandle
from hil.bench.readings import Readings
from hil.bench.side_door import Visitor
from hil.errors import Fault, GyrosailWarning, InputError
from hil.realtime.control_loop import Sample
from hil.realtime.pacing import Pacer
from hil.rig.plant import LocalRig
from hil.safety import MIN_PATIENCE_TICKS
from hil.scenario.plan import Plan

HOST_LOST = "the device host has died"


class BenchRig:
    """`simulated` gives the measurements that no device does, and gets every command.

    `witness` gets a sample in each period of the braking that ends a run.
    """

    def __init__(
        self,
        bindings: Bindings,
        plan: Plan,
        simulated: LocalRig | None,
        emulator: Visitor | None,
        witness: Callable[[Sample], None],
    ) -> None:
        self._simulated, self._emulator, self._witness = simulated, emulator, witness
        settings, table = plan.settings, SignalTable(plan.rig.commands)
        self._timeout_s = settings.link.timeout_s
        self._new_host = partial(
            HostHandle,
            bindings.inventory,
            driven=[x.device for x in bindings.commands],
            connect_s=settings.link.connect_s,
            watchdog_s=max(settings.safety.watchdog_s, MIN_PATIENCE_TICKS * settings.period_s),
        )
        self._host = self._new_host(rescue=False)
        self._readings = Readings(bindings, plan.rig.measurements, self._host.mailbox)
        devices = bindings.inventory.devices
        self._targets = [
            (table.labels.index(x.labels[0]), x.conversion.target, devices[x.device].holds_position)
            for x in bindings.commands
        ]
        self._order = struct.Struct(f"=c{len(self._targets)}d")
        self._numbers = self._host.mailbox.blank
        self._simulated_values: list[float] | None = None
        self._pacer: Pacer | None = None
        self._unsent: tuple[list[float], bool] | None = None

    def prepare(self, check_stop: Callable[[], None]) -> None:
        """Wait until every device has answered, and every motor's watchdog is proven."""
        try:
            self._await("prepared", check_stop)
        except Fault as fault:
            failures = self._stopped(0)
            raise Fault("; ".join(dict.fromkeys([str(fault), *failures]))) from None

    def engage(self, paced: Callable[[], Pacer], check_stop: Callable[[], None]) -> Pacer:
        """The clock starts once the motors are in closed loop."""
        self._host.order(host.ENGAGE)
        self._await("engaged", check_stop)
        self._pacer = paced()
        if self._emulator is not None:
            self._emulator.start(self._pacer.deadline_ns(0) / 1e9)
        return self._pacer

    def _await(self, word: str, check_stop: Callable[[], None]) -> None:
        while word not in self._host.said:
            check_stop()
            self._host.listen(POLL_S)
            if unopened := self._host.said.get("unopened"):
                raise InputError("\n".join(unopened))
            self._check_host()

    def exchange(
        self, tick: int, commands: list[float], armed: bool, deadline_ns: int | None
    ) -> Sample:
        # They go out straight after the law: a host woken now might take this processor from it.
        self._unsent = commands, armed
        if self._simulated is not None:
            sample = self._simulated.exchange(tick, commands, armed, None)
            self._simulated_values = list(map(float, sample.values))
        return self._sample(tick)

    def _send(self, commands: list[float], armed: bool) -> None:
        # A safe position is no place to jump to, so such a motor stands still until it is armed.
        targets = (
            math.nan if holds_position and not armed else convert(commands[index])
            for index, convert, holds_position in self._targets
        )
        if self._emulator is not None:
            self._emulator.command(commands)
        self._host.order(self._order.pack(host.TARGETS, *targets))

    def _sample(self, tick: int) -> Sample:
        self._numbers = self._host.numbers()
        values = self._readings.merged(self._simulated_values, self._numbers, time.monotonic())
        return Sample(tick, values)

    def tidy(self) -> None:
        if self._unsent is not None:
            self._send(*self._unsent)
            self._unsent = None
        self._host.listen()
        self._check_host()
        if self._emulator is not None:
            self._emulator.check()
        if self._simulated is not None:
            self._simulated.tidy()

    def _check_host(self) -> None:
        if fault := self._host.said.get("fault"):
            raise Fault(fault)
        if self._host.is_lost(self._timeout_s):
            raise Fault(HOST_LOST)

    def health(self) -> tuple[int, int, int, int]:
        polls, rejected = self._numbers[mailbox.UNANSWERED], self._numbers[mailbox.REJECTED]
        return int(polls), 0, 0, int(rejected)

    def stop(self, tick: int, fault: str | None) -> None:
        """Returns once the motors are at rest. Raises `Fault` for those that may not be."""
        self._host.order(host.STOP)
        failures = []
        if self._simulated is not None:
            try:
                self._simulated.stop(tick, fault)
            except Fault as error:
                failures.append(str(error))
        failures += self._stopped(tick)
        # What a device has to say may be why the loop tripped.
        told_of = {line.partition(":")[0] for line in [fault or "", *failures]}
        for trouble in self._host.said.get("troubles", ()):
            if fault is None:
                warnings.warn(trouble, GyrosailWarning, stacklevel=1)
            elif trouble.partition(":")[0] not in told_of:
                failures.append(trouble)
        if news := [failure for failure in failures if failure != fault]:
            raise Fault("; ".join(news))

    def _stopped(self, tick: int) -> list[str]:
        """If the host is lost, a new one takes the ports, and stops the motors."""
        failures, is_told = list[str](), self._host.order(host.STOP)
        if self._emulator is not None:
            self._emulator.command(None)
        while "stopped" not in self._host.said:
            is_told = is_told or self._host.order(host.STOP)
            tick = self._watch_braking(tick)
            if self._host.is_lost(self._timeout_s):
                self._host.kill()
                if failures or not self._targets or "prepared" not in self._host.said:
                    return [HOST_LOST + ", so any motor coasts on its watchdog"]
                self._host.close()
                self._host, failures = self._new_host(rescue=True), [HOST_LOST]
        said = self._host.said
        return [*failures, *filter(None, [said.get("fault")]), *said["stopped"]]

    def _watch_braking(self, tick: int) -> int:
        if self._pacer is None:
            self._host.listen(POLL_S)
            return tick
        tick = self._pacer.first_ahead(tick)
        wait_s = self._pacer.deadline_ns(tick) / 1e9 - time.monotonic()
        self._host.listen(min(max(wait_s, 0), 5 * POLL_S))
        if self._pacer.first_ahead(tick) == tick:
            return tick
        self._witness(self._sample(tick))
        return tick + 1

    def close(self) -> None:
        self._host.close()
