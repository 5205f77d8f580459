"""Read the sketch's reports, and keep only what the sensor can vouch for."""

from firmware_interface.devices.device import Driver, Raw
from firmware_interface.devices.lines import Line
from firmware_interface.devices.sentences import Sentences, is_intact
from firmware_interface.devices.sharp import sensor
from firmware_interface.devices.sharp.sensor import SharpSettings
from firmware_interface.devices.steps import Steps

# Well short of the peak, since a moving target is seen only 26 times a second.
AMBIGUOUS_M = 0.08
ADC_NOISE = 1  # count
# A new value stands for the middle of the measurement before it.
NEW_VALUE_AGE_S = (sensor.UPDATE_S + sensor.OUTPUT_LAG_S + sensor.REPORT_S) / 2
LONGEST_HOLD_S = sensor.UPDATE_S + sensor.UPDATE_SPREAD_S


class SharpDriver(Driver[SharpSettings]):
    def __init__(self, name: str, settings: SharpSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        self._sentences, self._bytes_heard, self._identities = Sentences(), 0, 0
        self._near, self._far, self._ambiguous = (
            sensor.volts_at(metres) / settings.count_v for metres in (*sensor.RATED_M, AMBIGUOUS_M)
        )
        self._blinded: set[int] = set()
        self._held, self._held_since = [0] * len(settings.pins), -LONGEST_HOLD_S

    @property
    def period_s(self) -> float:
        return sensor.UPDATE_S

    def receive(self, frame: bytes) -> None:
        self._bytes_heard += len(frame)
        for body, checksum in self._sentences.feed(frame):
            kind, *fields = body.decode().split(",")
            if not is_intact(body, checksum):
                self.rejected += 1
            elif body.decode() == sensor.IDENTITY:
                self._identities += 1
                self.remark = "our sketch"
            elif kind == "IR" and len(fields) == sensor.PINS and all(map(str.isdigit, fields)):
                self._take([int(fields[pin]) for pin in self.settings.pins])

    def _take(self, counts: list[int]) -> None:
        """The sketch reports about four times as often as a sensor measures."""
        pins = self.settings.pins
        if not self.settings.guarded:
            self._blinded |= {p for p, x in zip(pins, counts, strict=True) if x > self._ambiguous}
        moved = [abs(new - old) > ADC_NOISE for new, old in zip(counts, self._held, strict=True)]
        if not any(moved) and self.now - self._held_since < LONGEST_HOLD_S:
            return
        self._held, self._held_since, self.doubt = counts, self.now, ""
        values = {f"a{pin}": self._judged(pin, x) for pin, x in zip(pins, counts, strict=True)}
        self.note_sample(values, self.now - NEW_VALUE_AGE_S)

    def _judged(self, pin: int, counts: int) -> Raw | None:
        if pin in self._blinded:
            self.doubt = (
                f"a{pin} saw a target within {AMBIGUOUS_M * 100:g} cm, and cannot tell a nearer "
                "one from a far one; move it back, or fit a stop and set guarded"
            )
        elif not self._far - ADC_NOISE <= counts <= self._near + ADC_NOISE:
            self.doubt = f"a{pin} sees no target from 10 to 80 cm; check its aim and its power"
        else:
            return (counts * self.settings.count_v,)
        return None

    def ping(self) -> Steps[float | None]:
        before, asked_at = self._identities, self.now
        self.line.send(b"?")
        answered = yield from self.wait_for(
            lambda: self._identities > before, self.settings.timeout_s
        )
        return self.now - asked_at if answered else None

    def cure_for_silence(self) -> str:
        heard = "bytes arrive, but no report: " if self._bytes_heard else ""
        return f"{heard}check that the board runs sharp_sensors.ino, and that baud={sensor.BAUD}"
