"""An axis with ideal servos, between the bus and the plant. It starts idle, and calibrated."""

import math
from collections.abc import Mapping

from firmware_interface.devices.device import Emulator, Raw
from firmware_interface.devices.lines import Line
from firmware_interface.devices.odrive import protocol
from firmware_interface.devices.odrive.protocol import PAYLOADS, Command, Mode, State
from firmware_interface.devices.odrive.settings import OdriveSettings
from firmware_interface.devices.steps import NEVER, Steps, together
from firmware_interface.links.can_framing import ID

DEFAULT_SPEED_LIMIT, OVERSPEED, POSITION_GAIN, SUPPLY_V = 2.0, 1.2, 20.0, 24.0
NOT_CALIBRATED = 14  # firmware 0.6's procedure result
# Where the plant has no model of its own [A]: how a speed dies away, and a bare motor's inertia.
COASTING_S, INERTIA_KG_M2 = 2.0, 0.01
MODES = {command: mode for mode, command in protocol.TARGETS.items()}


class OdriveEmulator(Emulator[OdriveSettings]):
    def __init__(self, name: str, settings: OdriveSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        self.firmware = protocol.FIRMWARES[settings.firmware]
        self.watchdog_s, self.is_calibrated = settings.watchdog_s, True
        self.state, self.errors, self._details = State.IDLE, 0, bytes(3)
        self.position = self.speed = self._servo_speed = 0.0
        self._mode, self._targets = int(Mode.POSITION), dict.fromkeys(Mode, 0.0)
        self._speed_limit, self._fed_at = DEFAULT_SPEED_LIMIT, self.now

    def receive(self, frame: bytes) -> None:
        node, command = protocol.addressed(frame)
        if node != self.settings.node:
            return
        self._fed_at, data = self.now, frame[ID.size :]
        if command == Command.CLEAR_ERRORS:
            self.errors, self._details = 0, bytes(3)
        elif command == Command.EMERGENCY_STOP:
            self.fail(protocol.EMERGENCY_STOP)
        elif command == Command.ENCODER and not data:
            self._send_estimates()
        elif command == Command.SUPPLY and not data:
            self._send(Command.SUPPLY, SUPPLY_V, 0.0)
        elif command in PAYLOADS and data:
            self._obey(Command(command), *PAYLOADS[Command(command)].unpack(data.ljust(8, b"\0")))

    def _obey(self, command: Command, first: float, *_: object) -> None:
        if command in MODES:
            self._targets[MODES[command]] = first
        elif command == Command.MODES:
            self._mode = int(first)
        elif command == Command.LIMITS:
            self._speed_limit = first
        elif command == Command.STATE and first == State.IDLE:
            self._let_go("as asked")
        elif command == Command.STATE and first == State.CLOSED_LOOP:
            self._close_the_loop()

    def _close_the_loop(self) -> None:
        if not self.is_calibrated and self.settings.firmware == "0.5":
            self.fail(protocol.INVALID_STATE)
        elif not self.is_calibrated:
            self._details = bytes([NOT_CALIBRATED, 0, 0])
        elif not self.errors and self.state == State.IDLE:
            self.state, self._targets[Mode.POSITION] = State.CLOSED_LOOP, self.position
            self.news.append("closed loop")

    def fail(self, error: str) -> None:
        self.errors |= self.firmware.errors[error]
        self._let_go(error)

    def _let_go(self, why: str) -> None:
        if self.state == State.CLOSED_LOOP:
            self.news.append(f"idle at {self.speed:.3f} turns/s ({why})")
        self.state = State.IDLE

    def serve(self) -> Steps[None]:
        return together(
            [
                self._watch(),
                self.repeat(self._send_heartbeat, protocol.HEARTBEAT_S),
                self.repeat(self._send_estimates, protocol.ENCODER_S),
            ]
        )

    def _watch(self) -> Steps[None]:
        """As in the firmware, it expires in an idle axis too."""
        while True:
            if has_expired := self.now >= (expiry := self._fed_at + self.watchdog_s):
                self.fail(protocol.WATCHDOG)
            yield NEVER if has_expired else expiry

    def _send_heartbeat(self) -> None:
        self._send(Command.HEARTBEAT, self.errors, self.state, self._details)

    def _send_estimates(self) -> None:
        is_known = None not in self.values.values()
        self._send(Command.ENCODER, *((self.position, self.speed) if is_known else (0.0, 0.0)))

    def _send(self, command: Command, *values: float | bytes) -> None:
        self.line.send(protocol.frame(self.settings.node, command, *values))

    def follow(self, values: Mapping[str, Raw | None], period_s: float) -> None:
        super().follow(values, period_s)
        position, speed = values.get("position"), values.get("velocity")
        if speed is not None:
            self.speed = speed[0]
        elif position is not None:
            self.speed = (position[0] - self.position) / period_s
        elif self.settings.mode == "torque":
            self.speed += self.demand / INERTIA_KG_M2 / math.tau * period_s
        else:
            self.speed = self._servo_speed
        self.position = self.position + self.speed * period_s if position is None else position[0]
        is_old = self.settings.firmware == "0.5"
        if self.state == State.CLOSED_LOOP and None in values.values():
            self.fail("encoder failed" if is_old else "no encoder estimate")
        if self.state == State.CLOSED_LOOP and abs(self.speed) > OVERSPEED * self._speed_limit:
            self.fail(protocol.CONTROLLER_FAILED if is_old else protocol.OVERSPEED)
        self._act(period_s)

    def _act(self, period_s: float) -> None:
        mode = self._mode if self.state == State.CLOSED_LOOP else None
        if mode == Mode.VELOCITY:
            wanted = self._targets[Mode.VELOCITY]
        elif mode == Mode.POSITION:
            gain = min(POSITION_GAIN, 0.25 / period_s)
            wanted = gain * (self._targets[Mode.POSITION] - self.position)
        else:
            wanted = self._servo_speed * math.exp(-period_s / COASTING_S)
        self._servo_speed = min(max(wanted, -self._speed_limit), self._speed_limit)
        self.demand = {
            "torque": self._targets[Mode.TORQUE] if mode == Mode.TORQUE else 0.0,
            "velocity": self._servo_speed,
            "position": self.position + self._servo_speed * period_s,
        }[self.settings.mode]
