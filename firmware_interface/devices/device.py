"""The two ends of a device's wire: its driver, and its emulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from firmware_interface.devices.lines import Line
from firmware_interface.devices.settings import DeviceSettings
from firmware_interface.devices.steps import Steps, forever

Settings = TypeVar("Settings", bound=DeviceSettings)
Raw = tuple[float, ...]

MISSED_SAMPLES = 5  # before a device is called quiet
SILENCE = "has fallen silent; check its power and its cable"


class DeviceError(Exception):
    """Begins with the device's name, and ends with the likely cure."""


@dataclass(slots=True)
class Reading:
    """One that is not valid keeps the last good values, and their time."""

    raw: Raw
    time: float
    valid: bool = False


class Station(ABC, Generic[Settings]):
    def __init__(self, name: str, settings: Settings, line: Line) -> None:
        self.name, self.settings, self.line = name, settings, line
        self._board = line.board
        line.listeners.append(self.receive)

    @abstractmethod
    def receive(self, frame: bytes) -> None:
        """Gets everything that arrives on the line, and must survive any noise."""

    def serve(self) -> Steps[None]:
        """What it does all the time."""
        return forever()

    @property
    def now(self) -> float:
        return self._board.now

    def sleep_until(self, time: float) -> Steps[None]:
        while self.now < time:
            yield time

    def wait_for(self, condition: Callable[[], object], patience_s: float) -> Steps[bool]:
        give_up = self.now + patience_s
        while not condition():
            if self.now >= give_up or self.line.lost is not None:
                return False
            yield give_up
        return True

    def repeat(self, action: Callable[[], None], period_s: float) -> Steps[None]:
        """At a steady rate, but never in a burst to make up for a stall."""
        due = self.now
        while True:
            action()
            due = max(due + period_s, self.now + period_s / 2)
            yield from self.sleep_until(due)


class Driver(Station[Settings]):
    """Nothing here may move anything; see `Motor` for that."""

    def __init__(self, name: str, settings: Settings, line: Line) -> None:
        super().__init__(name, settings, line)
        channels = settings.channels().items()
        self.readings = {name: Reading((0.0,) * x.size, self.now) for name, x in channels}
        self.heard_at, self.samples = self.now, 0
        self.unanswered = self.rejected = 0
        self.remark = ""  # for `probe`: what the device says of itself
        self.doubt = ""  # why it answers, but has no valid reading

    @property
    @abstractmethod
    def period_s(self) -> float:
        """Between samples."""

    @abstractmethod
    def ping(self) -> Steps[float | None]:
        """The time of one round trip, or None if there was no answer."""

    @abstractmethod
    def cure_for_silence(self) -> str: ...

    def connect(self, patience_s: float) -> Steps[None]:
        """Set the device up, and wait for its first sample."""
        if not (yield from self.wait_for(lambda: self.samples, patience_s)):
            raise self.no_answer(patience_s)

    def note_sample(self, values: Mapping[str, Raw | None], time: float) -> None:
        """None stands for a channel with no valid reading."""
        self.heard_at = self.now
        self.samples += 1
        for channel, raw in values.items():
            reading = self.readings[channel]
            reading.valid = raw is not None
            if raw is not None:
                reading.raw, reading.time = raw, time - self.settings.delay_s

    @property
    def is_silent(self) -> bool:
        return self.line.lost is not None or self.now - self.heard_at > self.settings.timeout_s

    def check(self) -> None:
        """Raises `DeviceError` if a run cannot go on with it."""
        if self.is_silent:
            raise self.error(self.trouble())

    def trouble(self) -> str:
        """What is amiss, even if it is not yet enough to end a run."""
        if self.line.lost is not None:
            return f"its port has gone; was it unplugged? ({self.line.lost})"
        is_quiet = self.now - self.heard_at > max(MISSED_SAMPLES * self.period_s, 0.1)
        return SILENCE if is_quiet or self.is_silent else self.doubt

    def no_answer(self, waited_s: float) -> DeviceError:
        if self.line.lost is not None:
            return self.error(self.trouble())
        return self.error(f"no answer in {waited_s:g} s; {self.cure_for_silence()}")

    def error(self, text: str) -> DeviceError:
        return DeviceError(f"{self.name}: {text}")


class Motor(Driver[Settings]):
    """`target` is raw. It is None until the first command, and the motor then stands still."""

    target: float | None = None
    is_engaged = False

    @abstractmethod
    def prove_safe(self) -> Steps[None]:
        """Raises `DeviceError` unless the device lets go by itself once we fall silent."""

    @abstractmethod
    def drive(self) -> Steps[None]:
        """Engage, set `is_engaged`, and follow `target` for ever."""

    @abstractmethod
    def adopt(self) -> None:
        """Take over from a driver that died while driving, so that `stop` will brake."""

    @abstractmethod
    def stop(self) -> Steps[None]:
        """Brake to rest, let go, and say no more. Raises `DeviceError` if it had to coast."""


class Emulator(Station[Settings]):
    demand = 0.0  # of a motor: what reaches the plant, as a raw target

    def __init__(self, name: str, settings: Settings, line: Line) -> None:
        super().__init__(name, settings, line)
        self.values: Mapping[str, Raw | None] = {}
        self.news: list[str] = []

    def follow(self, values: Mapping[str, Raw | None], period_s: float) -> None:
        """Called in each of the plant's ticks, with the channels that are bound."""
        self.values = values
