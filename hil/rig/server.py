"""The virtual rig: a scenario's plant behind a link, for one controller at a time."""

import itertools
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from firmware_interface.blocks import Array
from firmware_interface.links.addresses import Address, check_capacity
from firmware_interface.links.errors import LinkDownError, LinkSetupError
from firmware_interface.links.handshake import Greeting, differences
from firmware_interface.links.link import Link
from firmware_interface.links.messages import Kind, Message
from hil import run_folder
from hil.errors import Fault
from hil.faults.link import FaultyPort
from hil.interrupts import StopRequest
from hil.realtime.process import collect_between_ticks
from hil.results import Result
from hil.rig.plant import SimulatedPlant
from hil.rig.session import Session
from hil.rig.truth import TruthServer
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.handle import Scribe

POLL_S = 0.005
LAST_ANSWER_S = 0.25  # before exiting, for a controller that asks again


class VirtualRig:
    """Each controller gets a fresh plant, and each session a folder of its own."""

    def __init__(
        self,
        scenario: Scenario,
        address: Address,
        ends: tuple[Link, FaultyPort],
        truth: TruthServer | None,
        out: Path | None,
    ) -> None:
        self._scenario, self._plan, self._address = scenario, plan_of(scenario), address
        (self._link, self._port), self._truth, self._out = ends, truth, out
        self._greeting = Greeting.of(self._plan.interface, address.layout)
        self._session: Session | None = None
        self._farewell: Message | None = None
        self._finishing: list[Scribe] = []
        self._prepare()

    def _prepare(self) -> None:
        self._scribe = Scribe(self._scenario)
        self._plant = SimulatedPlant(self._plan, self._emit)

    def serve(self, stop: StopRequest, once: bool, tell: Callable[[Result], None]) -> None:
        """Until it is asked to stop, or with `once` until a session has ended."""
        last_call = float("inf")
        try:
            while stop.reason is None and time.monotonic() < last_call:
                self._poll()
                if self._session is None:
                    self._report_finished(tell, wait=False)
                    collect_between_ticks()
                if once and self._farewell is not None:
                    last_call = min(last_call, time.monotonic() + LAST_ANSWER_S)
                elif self._session is None and self._scribe in self._finishing:
                    self._prepare()
        except LinkDownError as error:
            gone = f"the rig's port has gone; was it unplugged? ({error})"
            self._end(gone)
            raise Fault(gone) from error
        finally:
            self._end(f"the rig was {stop.reason or 'stopped'}")
            if self._scribe not in self._finishing:
                self._scribe.dismiss()
            self._report_finished(tell, wait=True)

    def wait_until_ready(self) -> None:
        self._scribe.wait_for("loaded")

    def _poll(self) -> None:
        message = self._link.receive(POLL_S)
        try:
            if message is not None:
                self._handle(message)
            if (session := self._session) is None:
                return
            if self._truth is not None and not session.plant.ticks:
                self._truth.admit(session.number)
            if message is None:
                session.plant.flush()
                session.check_silence(time.monotonic())
            elif message.session != session.number or message.kind != Kind.COMMAND:
                session.check_silence(time.monotonic())
            self._scribe.tend()
        except Fault as fault:
            self._end(str(fault))

    def _handle(self, message: Message) -> None:
        session, farewell = self._session, self._farewell
        if message.kind not in (Kind.HELLO, Kind.COMMAND, Kind.STOP):
            return  # an echo of our own
        if session is None or message.session != session.number:
            # A board with no source of randomness greets again under its old number.
            if farewell and message.session == farewell.session and message.kind != Kind.HELLO:
                self._link.send(farewell)
            else:
                self._meet(message)
        elif message.kind == Kind.HELLO:
            self._welcome(session)
        elif message.kind == Kind.STOP:
            session.plant.hold_until(message.sequence)
            session.plant.flush()
            self._end(f"the controller stopped: {message.text}" if message.state else None)
        else:
            self._port.plant_time = message.sequence * self._plan.period_ns / 1e9
            if reply := session.answer(message, time.monotonic()):
                self._link.send(reply)
            session.plant.tidy()
            session.check_silence(time.monotonic())

    def _meet(self, stranger: Message) -> None:
        theirs = Greeting.parsed(stranger.text)
        if self._session is not None or self._scribe in self._finishing:
            objections = ["the rig is serving another controller"]
        elif stranger.kind != Kind.HELLO:
            objections = ["the rig has no such session; was it restarted?"]
        else:
            objections = differences(theirs, self._greeting) or self._too_fast(theirs.speed)
        if objections:
            return self._link.send(
                Message(Kind.END, stranger.session, state=1, text="; ".join(objections))
            )
        self._scribe.open_for_rig(self._new_folder())
        self._session = Session(
            stranger.session, theirs.speed, self._plan, self._plant, time.monotonic()
        )
        self._port.schedule(self._plan.settings.faults, self._plan.settings.seed, "rig")
        return self._welcome(self._session)

    def _too_fast(self, speed: float) -> list[str]:
        try:
            check_capacity(self._address, self._plan.interface, speed)
        except LinkSetupError as error:
            return [f"the rig's link {error}"]
        return []

    def _welcome(self, session: Session) -> None:
        greeting = replace(self._greeting, truth=self._truth.url if self._truth else "")
        self._link.send(Message(Kind.WELCOME, session.number, text=greeting.text))

    def _end(self, fault: str | None) -> None:
        if (session := self._session) is None:
            return
        self._session, ticks = None, session.plant.ticks
        with suppress(Fault):  # the first fault is the one to tell
            session.plant.flush()
        with suppress(Fault):
            session.plant.close()
        time_ns = ticks * self._plan.period_ns
        self._farewell = Message(
            Kind.END, session.number, ticks, time_ns, bool(fault), text=fault or ""
        )
        self._port.schedule({}, 0, "rig")
        with suppress(LinkDownError):
            self._link.send(self._farewell)
        if self._truth is not None:
            self._truth.end_session()
        self._scribe.finish(fault)
        self._finishing.append(self._scribe)

    def _emit(self, rows: Array) -> None:
        if self._truth is not None:
            self._truth.send(rows)
        self._scribe.plant_rows(rows)

    def _new_folder(self) -> Path:
        if self._out is None:
            return run_folder.unused_folder(f"{self._scenario.name}-rig")
        return run_folder.first_free(self._out / str(number) for number in itertools.count(1))

    def _report_finished(self, tell: Callable[[Result], None], wait: bool) -> None:
        for scribe in list(self._finishing):
            if wait or (scribe is not self._scribe and scribe.is_done()):
                self._finishing.remove(scribe)
                tell(scribe.result())
