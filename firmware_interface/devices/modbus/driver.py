"""Poll a head, in turn with the others on its line."""

from firmware_interface.devices.device import Driver
from firmware_interface.devices.lines import Line
from firmware_interface.devices.modbus import frames
from firmware_interface.devices.modbus.settings import HeadSettings
from firmware_interface.devices.steps import NEVER, Steps
from firmware_interface.links.addresses import SerialAddress

LONGEST_REPLY = 600  # with an echo and some noise
MISSES_BEFORE_BACKING_OFF = 3
BACK_OFF = 5  # a dead head then takes a fifth of the line's time from the others
CURES = {
    frames.BAD_FUNCTION: "try the other table",
    frames.BAD_ADDRESS: "check first_register and type; manuals often count registers from 1",
}


class HeadDriver(Driver[HeadSettings]):
    def __init__(self, name: str, settings: HeadSettings, line: Line) -> None:
        super().__init__(name, settings, line)
        assert isinstance(line.wire, SerialAddress)
        function, block = frames.FUNCTIONS[settings.table], settings.block
        request = frames.REQUEST.pack(settings.unit, function, block.start, len(block))
        self._request = frames.framed(request)
        self._reply_head = bytes([settings.unit, function, 2 * len(block)])
        self._reply_size = frames.REPLY_OVERHEAD + 2 * len(block)
        self._refusal_head = bytes([settings.unit, function | frames.REFUSED])
        self._patience_s = settings.exchange_s(line.wire) + settings.reply_s
        self._silence_s = settings.silence_s(line.wire)
        self._received, self._answer = b"", b""
        self._misses, self._round_trip_s, self._refusal = 0, 0.0, ""

    @property
    def period_s(self) -> float:
        return 1 / self.settings.rate_hz

    def receive(self, frame: bytes) -> None:
        if self.line.waiting and self.line.waiting[0] is self and not self._answer:
            data = self._received = (self._received + frame)[-LONGEST_REPLY:]
            self._answer = (
                frames.find_frame(data, self._reply_head, self._reply_size)
                or frames.find_frame(data, self._refusal_head, frames.REFUSAL_BYTES)
                or b""
            )

    def serve(self) -> Steps[None]:
        due = self.now
        while self.line.lost is None:
            yield from self._poll()
            due = max(due + self.period_s, self.now - self.period_s)
            if self._misses >= MISSES_BEFORE_BACKING_OFF:
                due = self.now + (BACK_OFF - 1) * self._patience_s
            yield from self.sleep_until(due)

    def _poll(self) -> Steps[None]:
        waiting = self.line.waiting
        waiting.append(self)
        while waiting[0] is not self:
            yield NEVER
        self._received, self._answer, asked_at = b"", b"", self.now
        self.line.send(self._request)
        if (yield from self.wait_for(lambda: self._answer, self._patience_s)):
            self._misses, self._round_trip_s = 0, self.now - asked_at
            self._take(self._answer, asked_at)
        else:
            self._misses += 1
            self.unanswered += 1
            self.rejected += self._received not in (b"", self._request)
        yield from self.sleep_until(self.now + self._silence_s)
        waiting.popleft()
        yield self.now  # so that the next in line is woken

    def _take(self, answer: bytes, asked_at: float) -> None:
        counts = None
        if answer.startswith(self._refusal_head):
            cure = CURES.get(answer[2], "look that code up in its manual")
            self.doubt = self._refusal = f"refuses the request with exception {answer[2]}; {cure}"
        else:
            counts, self._refusal = self.settings.unpacked(answer[3:-2]), ""
            self.doubt = "sees no target; check its aim and range_m" if counts is None else ""
        self.note_sample({"distance": None if counts is None else (counts,)}, asked_at)

    def connect(self, patience_s: float) -> Steps[None]:
        yield from super().connect(patience_s)
        if self._refusal:
            raise self.error(self._refusal)

    def ping(self) -> Steps[float | None]:
        before = self.samples
        answered = yield from self.wait_for(lambda: self.samples > before, self.settings.timeout_s)
        return self._round_trip_s if answered else None

    def cure_for_silence(self) -> str:
        if self.rejected:
            return "bytes come back, but no reply: check baud and parity, and that units differ"
        unit = self.settings.unit
        return f"check its power, baud and parity, that it is unit {unit}, and the A and B wires"
