"""A head that answers with the plant's distance, after the time that the bytes would take."""

from contextlib import suppress

from firmware_interface.devices.device import Emulator
from firmware_interface.devices.lines import Line
from firmware_interface.devices.modbus import frames
from firmware_interface.devices.modbus.settings import HeadSettings
from firmware_interface.devices.steps import NEVER, Steps
from firmware_interface.links.addresses import SerialAddress


class HeadEmulator(Emulator[HeadSettings]):
    def __init__(self, name: str, settings: HeadSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        assert isinstance(line.wire, SerialAddress)
        self._exchange_s = settings.exchange_s(line.wire)
        self._received, self._reply = b"", b""

    def receive(self, frame: bytes) -> None:
        data, unit = self._received + frame, bytes([self.settings.unit])
        self._received = data[1 - frames.REQUEST_BYTES :]
        if request := frames.find_frame(data, unit, frames.REQUEST_BYTES):
            self._received, self._reply = b"", self._answer(request)

    def serve(self) -> Steps[None]:
        while True:
            while not self._reply:
                yield NEVER
            yield from self.sleep_until(self.now + self._exchange_s)
            self.line.send(frames.framed(self._reply))
            self._reply = b""

    def _answer(self, request: bytes) -> bytes:
        unit, function, first, count = frames.REQUEST.unpack_from(request)
        block = self.settings.block
        if function != frames.FUNCTIONS[self.settings.table]:
            return bytes([unit, function | frames.REFUSED, frames.BAD_FUNCTION])
        if first not in block or first + count - 1 not in block:
            return bytes([unit, function | frames.REFUSED, frames.BAD_ADDRESS])
        start = 2 * (first - block.start)
        return bytes([unit, function, 2 * count]) + self._registers()[start : start + 2 * count]

    def _registers(self) -> bytes:
        settings, (near, far) = self.settings, self.settings.range_m
        raw = self.values.get("distance")
        if raw is not None and near <= settings.metres(raw[0]) <= far:
            with suppress(OverflowError):
                return settings.packed(raw[0], 0)
        for code in (*settings.no_target, settings.counts(far + (far - near) / 100)):
            with suppress(OverflowError):
                return settings.packed(code, settings.status_mask)
        return settings.packed(0, settings.status_mask)
