"""Link faults. Each end spoils the frames that it sends."""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Mapping

from firmware_interface.links.link import Port
from hil.engine.noise import stream
from hil.faults.schedule import LINK
from hil.scenario.settings import ScheduledFault

MAX_DELAYED_FRAMES = 100_000


class FaultyPort:
    """Its owner keeps `plant_time` up to date, which is what the faults are scheduled by."""

    def __init__(self, port: Port, clock: Callable[[], float] = time.monotonic) -> None:
        self._port, self._clock = port, clock
        self._order = itertools.count()
        self.schedule({}, 0, "")

    def schedule(self, faults: Mapping[str, ScheduledFault], seed: int, end: str) -> None:
        """Start afresh. `end` names this end of the link, to give it its own random streams."""
        self.plant_time = -math.inf
        self._faults = [
            (label, fault, stream(seed, f"faults.{label}.{end}"))
            for label, fault in faults.items()
            if fault.target == LINK
        ]
        self._delayed: list[tuple[float, int, bytes]] = []
        self._overtaken: list[bytes] = []
        self._cut_since: dict[str, float] = {}

    def send(self, frames: list[bytes]) -> None:
        if not self._faults:
            return self._port.send(frames)
        for frame in frames:
            self._spoil(frame)
        self._release()
        return None

    def _spoil(self, frame: bytes) -> None:
        frames, delay, overtaken = [frame], 0.0, False
        for label, fault, dice in self._faults:
            if not self._is_active(label, fault) or dice.random() >= fault.probability:
                continue
            if fault.kind in ("loss", "disconnect"):
                frames = []
            elif fault.kind == "repeat":
                frames *= 2
            elif fault.kind == "corrupt":
                bit = 1 << int(dice.integers(8 * len(frame)))
                frames = [(int.from_bytes(x) ^ bit).to_bytes(len(x)) for x in frames]
            elif fault.kind == "delay":
                delay += fault.size[0] if isinstance(fault.size, list) else fault.size or 0
            else:
                overtaken = not self._overtaken
        if overtaken:
            self._overtaken = frames
        elif len(self._delayed) < MAX_DELAYED_FRAMES:
            for x in frames + self._overtaken:
                heapq.heappush(self._delayed, (self._clock() + delay, next(self._order), x))
            self._overtaken = []

    def receive(self, timeout_s: float) -> bytes | None:
        if self._delayed:
            timeout_s = min(timeout_s, self._release())
        return self._port.receive(timeout_s)

    def close(self) -> None:
        self._port.close()

    def _is_active(self, label: str, fault: ScheduledFault) -> bool:
        if not fault.start_s <= self.plant_time < fault.end_s:
            return False
        if fault.kind != "disconnect":
            return True
        # In lockstep the plant's time stands still while the link is cut, so the wall's ends it.
        since = self._cut_since.setdefault(label, self._clock())
        return self._clock() - since < fault.end_s - fault.start_s

    def _release(self) -> float:
        """Send the frames that are due, and return the wait for the next."""
        now, due = self._clock(), []
        while self._delayed and self._delayed[0][0] <= now:
            due.append(heapq.heappop(self._delayed)[2])
        if due:
            self._port.send(due)
        return self._delayed[0][0] - now if self._delayed else math.inf
