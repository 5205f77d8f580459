"""Absolute deadlines, and what happens when one is missed.

Tick k is due at a fixed time from the start, so errors never add up. A tick starts within half a
period of its deadline or not at all. Missed ticks are never made up, so there is never a burst.
"""

import math
import os
import time
from typing import Protocol

LONGEST_SLEEP_NS = 50_000_000  # so that a slow loop still hears a request to stop
SELFISH_NS = 50_000  # until this near the deadline, the busy wait lets other work run


class Clock(Protocol):
    def now_ns(self) -> int: ...

    def wait_until(self, deadline_ns: int) -> None: ...


class SleepAndSpin:
    """A processor that has slept wakes late and cold, so the last stretch is a busy wait."""

    def __init__(self, spin_s: float) -> None:
        self._spin_ns = round(spin_s * 1e9)

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def wait_until(self, deadline_ns: int) -> None:
        now = time.monotonic_ns
        if (sleep_ns := deadline_ns - self._spin_ns - now()) > 0:
            time.sleep(sleep_ns / 1e9)
        while now() < deadline_ns - SELFISH_NS:
            os.sched_yield()
        while now() < deadline_ns:
            pass


class Pacer:
    def __init__(self, clock: Clock, period_ns: int, speed: float) -> None:
        self.clock, self.period_ns = clock, period_ns / speed
        self._start_ns = clock.now_ns() + 2_000_000

    def deadline_ns(self, tick: int) -> int:
        return self._start_ns + round(tick * self.period_ns)

    def wait_for(self, tick: int) -> int | None:
        """The wake-up's lateness in ns, or None if the deadline is still far off: call again."""
        deadline = self.deadline_ns(tick)
        if deadline - (now := self.clock.now_ns()) > 2 * LONGEST_SLEEP_NS:
            self.clock.wait_until(now + LONGEST_SLEEP_NS)
            return None
        self.clock.wait_until(deadline)
        return self.clock.now_ns() - deadline

    def is_too_late(self, lateness_ns: int) -> bool:
        return lateness_ns > self.period_ns / 2

    def first_ahead(self, tick: int) -> int:
        """That tick, or if its deadline has passed, the first one whose deadline has not."""
        return max(tick, math.ceil((self.clock.now_ns() - self._start_ns) / self.period_ns))
