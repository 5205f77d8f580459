"""Set a VN-100 up, and turn its packets into our frames."""

import math

from firmware_interface.devices.device import Driver, Raw
from firmware_interface.devices.lines import Line
from firmware_interface.devices.sentences import sentence
from firmware_interface.devices.steps import Steps
from firmware_interface.devices.vn100 import attitude, layouts
from firmware_interface.devices.vn100.decoder import Decoder
from firmware_interface.devices.vn100.settings import MODEL, Vn100Settings

ASK_EVERY_S = 0.25
BAD_CHECKSUM, OVERFLOW = 0x03, 0x0B
ERRORS = {
    0x04: "it has no such command; is it a VN-100?",
    0x05: "too few arguments; is it a VN-100?",
    0x06: "too many arguments; is it a VN-100?",
    0x07: "a value is out of range; check rate_hz and sensor_port",
    0x08: "it has no such register; update its firmware",
    0x09: "access is refused; check its firmware",
    0x0A: "it has restarted; check its power",
    OVERFLOW: "its output overflows; lower rate_hz, or raise its baud rate",
    0x0C: "its baud rate is too low for that; lower rate_hz, or raise its baud rate",
}
VECTORS = {"rate": layouts.RATE, "acceleration": layouts.ACCELERATION}


class Vn100Driver(Driver[Vn100Settings]):
    def __init__(self, name: str, settings: Vn100Settings, line: Line) -> None:
        super().__init__(name, settings, line)
        self._decoder, self._packets = Decoder(), 0
        self._answers: dict[int, str] = {}
        self._refusal = ""
        self._seen: set[str] = set()

    @property
    def period_s(self) -> float:
        return 1 / self.settings.rate_hz

    def receive(self, frame: bytes) -> None:
        for layout, values in self._decoder.feed(frame):
            self._packets += 1
            if sample := self._sample(layout, values):
                self._seen.update(sample)
                self.note_sample(sample, self.now)
        self.rejected = self._decoder.rejected
        while self._decoder.replies:
            self._take_reply(*self._decoder.replies.pop(0).split(",", 2))

    def _sample(self, layout: layouts.Layout, values: Raw) -> dict[str, Raw | None]:
        sample: dict[str, Raw | None] = {}
        for channel, columns in VECTORS.items():
            if channel in self.readings and (place := layout.find(columns)):
                sample[channel] = values[place] if _is_finite(values[place]) else None
        if place := layout.find(layouts.QUATERNION):
            is_unit = abs(math.hypot(*values[place]) - 1) < 1e-3
            sample["attitude"] = attitude.from_quaternion(values[place]) if is_unit else None
        elif place := layout.find(layouts.ANGLES):
            angles = values[place]
            sample["attitude"] = attitude.from_angles(angles) if _is_finite(angles) else None
        return sample

    def _take_reply(self, kind: str, first: str = "", rest: str = "") -> None:
        if kind in ("VNRRG", "VNWRG") and first.isdigit():
            self._answers[int(first)] = rest
        elif kind == "VNERR":
            code = int(first, 16) if first and not first.strip("0123456789ABCDEFabcdef") else 0
            if code not in (BAD_CHECKSUM, OVERFLOW):  # those are cured by asking again
                self._refusal = ERRORS.get(code, f"error {first}; look it up in its manual")

    def connect(self, patience_s: float) -> Steps[None]:
        for write in self.settings.set_up():
            yield from self._ask(f"VNWRG,{write}", patience_s)
            self._seen.clear()
        if (yield from self.wait_for(lambda: self._seen == self.readings.keys(), patience_s)):
            return
        if self._packets:
            missing = " or ".join(sorted(self.readings.keys() - self._seen))
            raise self.error(f"its packets hold no {missing}; check output and sensor_port")
        raise self.no_answer(patience_s)

    def _ask(self, body: str, patience_s: float) -> Steps[None]:
        give_up = self.now + patience_s
        while not (yield from self._asked_once(body, ASK_EVERY_S)):
            if self.now >= give_up or self.line.lost is not None:
                raise self.no_answer(patience_s)
        if self._refusal:
            raise self.error(f"refuses {body}: {self._refusal}")

    def _asked_once(self, body: str, patience_s: float) -> Steps[bool]:
        register, self._refusal = int(body.split(",")[1]), ""
        self._answers.pop(register, None)
        self.line.send(sentence(body))
        return self.wait_for(lambda: register in self._answers or self._refusal, patience_s)

    def ping(self) -> Steps[float | None]:
        asked_at = self.now
        if not (yield from self._asked_once(f"VNRRG,{MODEL}", self.settings.timeout_s)):
            return None
        self.remark = self._answers.get(MODEL, "")
        return self.now - asked_at

    def cure_for_silence(self) -> str:
        if self._packets:
            return "it sends, but does not hear: check the wire to its receive pin"
        if self._answers:
            return "it takes commands, but sends no samples: check sensor_port"
        if self._decoder.skipped_bytes:
            return "bytes arrive, but no packet: check baud, which is 115200 on a new sensor"
        return "check its power, its cable, and baud, which is 115200 on a new sensor"


def _is_finite(values: Raw) -> bool:
    return math.isfinite(sum(values))
