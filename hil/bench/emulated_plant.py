"""The plant behind an emulated bench. It flies against the clock, with or without a run."""

import json
import socket
from collections.abc import Callable
from contextlib import suppress

from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.steps import NEVER, Steps
from hil.bench import side_door
from hil.bench.coupling import Coupling
from hil.errors import Fault
from hil.rig.plant import SimulatedPlant
from hil.rig.truth import TruthServer
from hil.scenario.plan import Plan

MAX_TICKS_AT_ONCE = 20  # while catching up after a stall, so that the devices still answer
HELD_POLL_S = 0.01
# Tick k is flown this long after the controller's, once that tick's commands have crossed the wire.
LAG_PERIODS = 0.5


class EmulatedPlant:
    """A run that comes to the side door gets a fresh plant, held until that run's first tick."""

    def __init__(
        self,
        plan: Plan,
        coupling: Coupling,
        board: Switchboard,
        door: socket.socket,
        truth: TruthServer,
        tell: Callable[[str], None],
    ) -> None:
        self._plan, self._coupling, self._board = plan, coupling, board
        self._door, self._truth, self._tell = door, truth, tell
        self._safe = [x.safe for x in plan.rig.commands for _ in x.labels]
        self._visitor: socket.socket | None = None
        self._session = 0
        self._renew()
        self._start = board.now

    def _renew(self) -> None:
        self._plant = SimulatedPlant(self._plan, self._truth.send)
        self._others, self._start = self._safe, NEVER
        self._row = self._plant.advance(0, self._safe).tolist()
        for _ in range(2):  # the second time, the jump back to the start is not taken for a speed
            self._coupling.sense(self._row, self._plan.settings.period_s)

    def serve(self) -> Steps[None]:
        while True:
            self._answer_the_door()
            self._hear_the_visitor()
            if self._start == NEVER:
                self._truth.admit(self._session)
                yield self._board.now + HELD_POLL_S
                continue
            try:
                self._catch_up()
            except Fault as fault:
                self._start = NEVER
                self._tell(f"The plant has stopped: {fault}")
                self._send(str(fault))
            yield self._next_tick_at

    @property
    def _next_tick_at(self) -> float:
        return self._start + (self._plant.ticks + LAG_PERIODS) * self._plan.settings.period_s

    def _catch_up(self) -> None:
        for _ in range(MAX_TICKS_AT_ONCE):
            if self._board.now < self._next_tick_at:
                break
            # A motor acts on its newest target, and then sees what came of that.
            self._coupling.sense(self._row, self._plan.settings.period_s)
            commands = self._coupling.commands(self._others)
            self._row = self._plant.advance(self._plant.ticks, commands).tolist()
            self._plant.tidy()

    def _answer_the_door(self) -> None:
        try:
            caller = self._door.accept()[0]
        except BlockingIOError:
            return
        self._hear_the_visitor()
        with suppress(OSError, ValueError, KeyError):
            caller.settimeout(1)
            theirs = json.loads(caller.recv(65536))
            if refusal := self._objection(theirs):
                caller.send(json.dumps({"refusal": refusal}).encode())
            else:
                self._session, self._visitor = theirs["session"], caller
                self._truth.end_session()
                self._renew()
                caller.setblocking(False)
                self._send(json.dumps({"truth": self._truth.url}))
        if caller is not self._visitor:
            caller.close()

    def _objection(self, theirs: dict[str, object]) -> str | None:
        if self._visitor is not None:
            return "its emulated bench is serving another run"
        if keys := [x for x, ours in side_door.loop_shape(self._plan).items() if theirs[x] != ours]:
            return (
                f"its emulated plant differs in {' and '.join(keys)}; "
                "give `emulate` the same scenario and --set"
            )
        return None

    def _hear_the_visitor(self) -> None:
        while self._visitor is not None:
            try:
                packet = self._visitor.recv(65536)
            except BlockingIOError:
                return
            except OSError:
                packet = b""
            if packet.startswith(side_door.START):
                (self._start,) = side_door.doubles(packet)
            elif packet:
                self._others = list(side_door.doubles(packet)) or self._safe
            else:
                self._visitor.close()
                self._visitor, self._others = None, self._safe

    def _send(self, text: str) -> None:
        if self._visitor is not None:
            with suppress(OSError):
                self._visitor.send(text.encode())
