"""Listening and speaking to one axis. Nothing is acknowledged, except by the next heartbeat."""

import math

from firmware_interface.devices.device import Driver
from firmware_interface.devices.lines import Line
from firmware_interface.devices.odrive import protocol
from firmware_interface.devices.odrive.protocol import PAYLOADS, Command, Heartbeat, State
from firmware_interface.devices.odrive.settings import OdriveSettings
from firmware_interface.devices.steps import Steps
from firmware_interface.links.can_framing import ID, REMOTE

LOST_ESTIMATE_TURNS = 0.05  # a jump from here to exactly zero, and to rest, is no motion


class Axis(Driver[OdriveSettings]):
    def __init__(self, name: str, settings: OdriveSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        self.firmware = protocol.FIRMWARES[settings.firmware]
        self.beat, self.beats, self.beat_at = Heartbeat(0, 0, b""), 0, self.now
        self.position = self.speed = 0.0
        self._supplies, self._supply_v = 0, 0.0
        self._other_nodes: set[int] = set()

    @property
    def period_s(self) -> float:
        return protocol.ENCODER_S

    @property
    def is_closed_loop(self) -> bool:
        return self.beat.state == State.CLOSED_LOOP

    @property
    def troubles(self) -> list[str]:
        return self.firmware.troubles(self.beat)

    @property
    def is_silent(self) -> bool:
        return super().is_silent or self.now - self.beat_at > self.settings.timeout_s

    def receive(self, frame: bytes) -> None:
        node, command = protocol.addressed(frame)
        if node != self.settings.node:
            if command == Command.HEARTBEAT:
                self._other_nodes.add(node)
        elif command in (Command.HEARTBEAT, Command.ENCODER, Command.SUPPLY):
            payload = PAYLOADS[Command(command)]
            if len(frame) != ID.size + payload.size:
                self.rejected += len(frame) > ID.size  # an empty one is somebody's poll
                return
            values = payload.unpack_from(frame, ID.size)
            if command == Command.ENCODER:
                self._take_estimate(*values)
            elif command == Command.HEARTBEAT:
                self.beat, self.beats, self.beat_at = Heartbeat(*values), self.beats + 1, self.now
            else:
                self._supplies, self._supply_v = self._supplies + 1, values[0]

    def _take_estimate(self, position: float, speed: float) -> None:
        is_missing = position == speed == 0 and abs(self.position) > LOST_ESTIMATE_TURNS
        if is_missing or not math.isfinite(position + speed):
            self.doubt = "has no encoder estimate; check the encoder and its cable"
            self.note_sample(dict.fromkeys(self.readings), self.now)
        else:
            self.position, self.speed, self.doubt = position, speed, ""
            self.note_sample({"position": (position,), "velocity": (speed,)}, self.now)

    def send(self, command: Command, *values: float) -> None:
        self.line.send(protocol.frame(self.settings.node, command, *values))

    def request(self, command: Command) -> bytes:
        return ID.pack(REMOTE | self.settings.node << 5 | command)

    def clear_errors(self) -> None:
        head = ID.pack(self.settings.node << 5 | Command.CLEAR_ERRORS)
        self.line.send(head + self.firmware.clear_payload)

    def connect(self, patience_s: float) -> Steps[None]:
        """Only listens, since any frame would feed the watchdog of a drive that is not ours."""
        if not (yield from self.wait_for(lambda: self.beats and self.samples, patience_s)):
            raise self.no_answer(patience_s)

    def ping(self) -> Steps[float | None]:
        before, asked_at, round_trip_s = self._supplies, self.now, None
        if self.beat.state == State.IDLE:
            self.line.send(self.request(Command.SUPPLY))
            if (yield from self.wait_for(lambda: self._supplies > before, self.settings.timeout_s)):
                round_trip_s = self.now - asked_at
        states = {State.IDLE: "idle", State.CLOSED_LOOP: "in closed loop, so it was not polled"}
        state = next((y for x, y in states.items() if x == self.beat.state), None)
        supply = [f"{self._supply_v:.3g} V"] if self._supplies else []
        self.remark = ", ".join([state or f"in state {self.beat.state}", *self.troubles, *supply])
        return round_trip_s

    def cure_for_silence(self) -> str:
        if self.beats:
            return "it has a heartbeat, but sends no encoder estimates: set their period to 10 ms"
        if self.samples:
            return "it sends estimates, but no heartbeat: set its period to 100 ms"
        if self._other_nodes:
            heard = ", ".join(map(str, sorted(self._other_nodes)))
            return f"it should be node {self.settings.node}, but the bus has only {heard}"
        return "check its power, the bitrate, and the bus's two 120 Ω terminators"
