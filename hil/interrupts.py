"""Turn Ctrl-C and SIGTERM into a request that the run hears between ticks."""

import signal
import threading
from types import FrameType
from typing import Any, Self

REASONS = {signal.SIGINT: "interrupted by Ctrl-C", signal.SIGTERM: "ended by SIGTERM"}


class StopRequest:
    """A second signal raises KeyboardInterrupt at once, to get out of a law that hangs."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._heard) for number in REASONS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def check(self) -> None:
        if self.reason is not None:
            raise KeyboardInterrupt

    def fault_at(self, time_s: float) -> str:
        """The run's fault, once a KeyboardInterrupt has ended it."""
        self.reason = self.reason or "interrupted"
        return f"{self.reason} at {time_s:g} s"

    def _heard(self, number: int, _: FrameType | None) -> None:
        self.check()
        self.reason = REASONS[signal.Signals(number)]
