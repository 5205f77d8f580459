"""The controller's end of a link."""

import secrets
import time
import warnings
from collections.abc import Callable
from contextlib import suppress

from firmware_interface.links.errors import LinkDownError
from firmware_interface.links.handshake import Greeting, differences
from firmware_interface.links.link import Link
from firmware_interface.links.messages import Kind, Message
from hil.errors import Fault, GyrosailWarning, InputError
from hil.faults.link import FaultyPort
from hil.realtime.control_loop import Sample
from hil.scenario.plan import Plan

HELLO_EVERY_S = 0.25
STOP_EVERY_S, HURRIED_STOP_S = 0.02, 0.25
SHORTEST_RETRY_S, LONGEST_RETRY_S = 0.0003, 0.1
RETRY_STEP = 1.03


class RetryTimer:
    """Waits twice the typical round trip. It follows the median, which stalls do not move."""

    def __init__(self) -> None:
        self._typical_s = 0.02

    def answered_first_time(self, round_trip_s: float) -> None:
        self._typical_s *= RETRY_STEP if round_trip_s > self._typical_s else 1 / RETRY_STEP

    def answered_twice(self) -> None:
        """So the request was sent again too soon."""
        self._typical_s = min(self._typical_s * RETRY_STEP, LONGEST_RETRY_S)

    def wait_s(self, retries: int) -> float:
        first = 2 * self._typical_s + SHORTEST_RETRY_S
        return float(min(first * 1.3 ** min(retries, 30), LONGEST_RETRY_S))


class RemoteRig:
    def __init__(self, url: str, link: Link, port: FaultyPort, plan: Plan) -> None:
        self._url, self._link, self._port, self._plan = url, link, port, plan
        self._timeout_s = plan.settings.link.timeout_s
        self.session = 1 + secrets.randbelow(0xFFFF)
        self._timer = RetryTimer()
        self._newest, self._waiting_since = -1, 0.0
        self._is_lost = False
        self._retries = self._unanswered = self._late = 0
        port.schedule(plan.settings.faults, plan.settings.seed, "controller")

    def greet(self, greeting: Greeting, check_stop: Callable[[], None]) -> Greeting:
        """Ask until the rig answers, since opening a port restarts many boards."""
        started, patience = time.monotonic(), self._plan.settings.link.connect_s
        while (waited := time.monotonic() - started) < patience:
            try:
                check_stop()
            except KeyboardInterrupt:
                self.withdraw("interrupted")
                raise
            if waited > self._timeout_s:
                warnings.warn(f"{self._url}: no answer yet", GyrosailWarning, stacklevel=1)
            self._send(Message(Kind.HELLO, self.session, text=greeting.text))
            if (answer := self._await((Kind.WELCOME, Kind.END), HELLO_EVERY_S)) is None:
                continue
            rig = Greeting.parsed(answer.text)
            found = [answer.text] if answer.kind == Kind.END else differences(greeting, rig)
            if found:
                self.withdraw("refused")
                raise InputError(f"{self._url}: {'; '.join(found)}")
            return rig
        raise Fault(
            f"{self._url}: no rig answered in {patience:g} s; is it running, "
            "and at the same address, bit rate and keys?"
        )

    def exchange(
        self, tick: int, commands: list[float], armed: bool, deadline_ns: int | None
    ) -> Sample | None:
        time_ns = tick * self._plan.period_ns
        request = Message(Kind.COMMAND, self.session, tick, time_ns, armed, tuple(commands))
        self._port.plant_time = time_ns / 1e9
        if deadline_ns is None:
            return self._in_lockstep(request)
        self._send(request)
        self._waiting_since = self._waiting_since or time.monotonic()
        sample = self._sample_by(tick, deadline_ns / 1e9)
        if sample is None:
            self._check_silence(tick)
        else:
            self._waiting_since = 0.0
        self._unanswered += sample is None or sample.tick != tick
        return sample

    def tidy(self) -> None:
        """A remote rig does its own chores."""

    def health(self) -> tuple[int, int, int, int]:
        return self._retries, self._unanswered, self._late, self._link.codec.rejected

    def stop(self, tick: int, fault: str | None) -> None:
        """If no STOP gets through, the rig's watchdog does the same a moment later."""
        time_ns, text = tick * self._plan.period_ns, fault or ""
        message = Message(Kind.STOP, self.session, tick, time_ns, fault is not None, text=text)
        # A fault is to be told at once; a good run can wait to hear that it ended well.
        give_up = time.monotonic() + (self._timeout_s if fault is None else HURRIED_STOP_S)
        answer, already_told = None, self._is_lost
        with suppress(Fault):
            while answer is None and time.monotonic() < give_up:
                self._send(message)
                answer = self._await((Kind.END,), STOP_EVERY_S)
        if answer is None and not already_told:
            raise Fault(f"{self._url}: the rig did not confirm the stop; is it dead or unplugged?")
        if answer is not None and answer.state and fault is None:
            raise Fault(f"{self._url}: {answer.text}")

    def withdraw(self, reason: str) -> None:
        """Before the first tick: free a rig that may have heard a HELLO, and be waiting."""
        with suppress(Fault):
            self.stop(0, reason)

    def _in_lockstep(self, request: Message) -> Sample:
        self._waiting_since, retries = time.monotonic(), 0
        while True:
            sent = time.monotonic()
            self._send(request)
            if sample := self._sample_by(request.sequence, sent + self._timer.wait_s(retries)):
                if not retries:
                    self._timer.answered_first_time(time.monotonic() - sent)
                return sample
            self._check_silence(request.sequence)
            retries += 1
            self._retries += 1

    def _sample_by(self, tick: int, deadline_s: float) -> Sample | None:
        """This tick's sample as soon as it comes; failing that, the newest of the earlier ones."""
        sample = None
        while self._newest < tick:
            reply = self._await((Kind.MEASUREMENT, Kind.END), deadline_s - time.monotonic())
            if reply is None:
                break
            if reply.kind == Kind.END:
                raise self._lost(reply.text or "the rig ended the run")
            if reply.sequence <= self._newest:
                self._timer.answered_twice()
            elif reply.sequence <= tick:
                self._newest, sample = reply.sequence, Sample(reply.sequence, reply.values)
                self._late += not reply.state
        return sample

    def _check_silence(self, tick: int) -> None:
        if time.monotonic() - self._waiting_since > self._timeout_s:
            raise self._lost(
                f"the rig fell silent at {tick * self._plan.period_ns / 1e9:g} s, "
                f"and has not answered for {self._timeout_s:g} s"
            )

    def _await(self, kinds: tuple[Kind, ...], timeout_s: float) -> Message | None:
        deadline = time.monotonic() + timeout_s
        try:
            for _ in range(1000):  # a flood of strangers' messages cannot hold the tick
                message = self._link.receive(max(deadline - time.monotonic(), 0))
                if message is None or (message.session == self.session and message.kind in kinds):
                    return message
        except LinkDownError as error:
            raise self._unplugged(error) from error
        return None

    def _send(self, message: Message) -> None:
        try:
            self._link.send(message)
        except LinkDownError as error:
            raise self._unplugged(error) from error

    def _unplugged(self, error: LinkDownError) -> Fault:
        return self._lost(f"the port has gone; was it unplugged? ({error})")

    def _lost(self, reason: str) -> Fault:
        self._is_lost = True
        return Fault(f"{self._url}: {reason}")
