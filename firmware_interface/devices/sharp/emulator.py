"""Sensors that hold each value until their next, and the sketch that reports them."""

from firmware_interface.devices.device import Emulator
from firmware_interface.devices.lines import Line
from firmware_interface.devices.sentences import sentence
from firmware_interface.devices.sharp import sensor
from firmware_interface.devices.sharp.sensor import SharpSettings
from firmware_interface.devices.steps import Steps, together


class SharpEmulator(Emulator[SharpSettings]):
    def __init__(self, name: str, settings: SharpSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        self._counts = [0] * sensor.PINS

    def receive(self, frame: bytes) -> None:
        if b"?" in frame:
            self.line.send(sentence(sensor.IDENTITY))

    def serve(self) -> Steps[None]:
        return together(
            [
                self.repeat(self._measure, sensor.UPDATE_S),
                self.repeat(self._report, sensor.REPORT_S),
            ]
        )

    def _measure(self) -> None:
        volts = ((self.values.get(f"a{pin}") or (0.0,))[0] for pin in range(sensor.PINS))
        counts = (round(x / self.settings.count_v) for x in volts)
        self._counts = [min(max(x, 0), sensor.FULL_SCALE - 1) for x in counts]

    def _report(self) -> None:
        self.line.send(sentence(",".join(["IR", *map(str, self._counts)])))
