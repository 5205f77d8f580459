"""A VN-100 as it leaves the factory, sending YMR text at 40 Hz until it is told otherwise."""

from binascii import crc_hqx
from collections.abc import Callable

from firmware_interface.devices.device import Emulator
from firmware_interface.devices.lines import Line
from firmware_interface.devices.sentences import Sentences, is_intact, sentence
from firmware_interface.devices.steps import NEVER, Steps, together
from firmware_interface.devices.vn100 import attitude, layouts
from firmware_interface.devices.vn100 import settings as vn
from firmware_interface.devices.vn100.settings import Vn100Settings
from firmware_interface.links.addresses import SerialAddress

GRAVITY = 9.80665
LEVEL = attitude.from_angles((0, 0, 0))
TEXT_FORMATS = 3 * ("+08.3f",) + 3 * ("+08.4f",) + 3 * ("+07.3f",) + 3 * ("+010.6f",)


class RefusedError(Exception):
    """With the code for VNERR."""


class Vn100Emulator(Emulator[Vn100Settings]):
    def __init__(self, name: str, settings: Vn100Settings, line: Line) -> None:
        super().__init__(name, settings, line)
        assert isinstance(line.wire, SerialAddress)
        self._byte_s, self._sentences, self._started = line.wire.byte_s, Sentences(), self.now
        self._registers = {
            vn.MODEL: "VN-100 emulator",
            vn.BAUD: str(line.wire.baud),
            vn.TEXT_TYPE: str(vn.YMR),
            vn.TEXT_RATE: "40",
            vn.BINARY_STREAM: "0,0,00",
        }
        self._layout: layouts.BinaryLayout | None = None
        self._periods = {"text": 1 / 40, "binary": NEVER}

    def receive(self, frame: bytes) -> None:
        for body, checksum in self._sentences.feed(frame):
            try:
                if checksum != b"XX" and not is_intact(body, checksum):
                    raise RefusedError(0x03)
                self.line.send(sentence(self._answer(*body.decode().split(",", 2))))
            except RefusedError as refusal:
                self.line.send(sentence(f"VNERR,{refusal.args[0]:02X}"))

    def _answer(self, command: str, number: str = "", value: str = "") -> str:
        if command not in ("VNRRG", "VNWRG"):
            raise RefusedError(0x04)
        if not number or (command == "VNWRG" and not value):
            raise RefusedError(0x05)
        if not number.isdigit() or (register := int(number)) not in self._registers:
            raise RefusedError(0x08)
        if command == "VNWRG":
            if register in (vn.MODEL, vn.BAUD):
                raise RefusedError(0x09)
            try:
                self._adopt(self._registers | {register: value})
            except (ValueError, OverflowError, ZeroDivisionError):
                raise RefusedError(0x07) from None
        return f"{command},{register:02},{self._registers[register]}"

    def _adopt(self, registers: dict[int, str]) -> None:
        text_type, text_rate = int(registers[vn.TEXT_TYPE]), int(registers[vn.TEXT_RATE])
        ports, divisor, groups, *masks = registers[vn.BINARY_STREAM].split(",")
        fields = b"".join(int(mask, 16).to_bytes(2, "little") for mask in masks)
        layout = layouts.binary_layout(bytes([int(groups, 16)]) + fields)
        is_streaming = int(ports) & self.settings.sensor_port
        if text_type not in (0, vn.YMR) or text_rate not in vn.TEXT_RATES_HZ:
            raise ValueError
        if is_streaming and (layout is None or int(divisor) < 1):
            raise ValueError
        periods = {
            "text": 1 / text_rate if text_type else NEVER,
            "binary": int(divisor) / vn.FILTER_RATE_HZ if is_streaming else NEVER,
        }
        size = 3 + len(layout.header) + layout.payload.size if layout else 0
        if (vn.TEXT_BYTES / periods["text"] + size / periods["binary"]) * self._byte_s > 1:
            raise RefusedError(0x0C)
        self._registers, self._layout, self._periods = registers, layout, periods

    def serve(self) -> Steps[None]:
        return together([self._stream("text", self._text), self._stream("binary", self._binary)])

    def _stream(self, kind: str, packet: Callable[[dict[str, float]], bytes]) -> Steps[None]:
        def send() -> None:
            if None not in self.values.values():  # a sensor that the plant has failed is silent
                self.line.send(packet(self._columns()))

        while True:
            period_s = self._periods[kind]
            sending = self.repeat(send, period_s)
            while self._periods[kind] == period_s:
                yield NEVER if period_s == NEVER else next(sending)

    def _columns(self) -> dict[str, float]:
        turn = self.values.get("attitude") or LEVEL
        gravity = tuple(GRAVITY * part for part in attitude.up(turn))
        known = {
            layouts.UPTIME: (round((self.now - self._started) * 1e9),),
            layouts.QUATERNION: attitude.to_quaternion(turn),
            layouts.ANGLES: attitude.to_angles(turn),
            layouts.RATE: self.values.get("rate") or (0.0, 0.0, 0.0),
            layouts.ACCELERATION: self.values.get("acceleration") or gravity,
        }
        return {x: y for names, values in known.items() for x, y in zip(names, values, strict=True)}

    def _text(self, columns: dict[str, float]) -> bytes:
        names = zip(layouts.TEXT_LAYOUTS[b"VNYMR"].columns, TEXT_FORMATS, strict=True)
        return sentence(",".join(["VNYMR", *(format(columns.get(x, 0.0), y) for x, y in names)]))

    def _binary(self, columns: dict[str, float]) -> bytes:
        assert self._layout is not None
        values = (columns.get(x.removeprefix("raw_"), 0.0) for x in self._layout.columns)
        body = self._layout.header + self._layout.payload.pack(*values)
        return layouts.SYNC + body + crc_hqx(body, 0).to_bytes(2, "big")
