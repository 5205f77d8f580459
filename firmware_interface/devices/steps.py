"""Procedures that share one thread, and never block it.

A procedure is a generator. It yields the time until which it has nothing to do, and may be resumed
earlier, whenever bytes arrive. So it reads from top to bottom, and runs on any clock.
"""

import math
from collections.abc import Generator, Iterable
from typing import TypeAlias, TypeVar

Outcome = TypeVar("Outcome")
Steps: TypeAlias = Generator[float, None, Outcome]

NEVER = math.inf


def forever() -> Steps[None]:
    while True:
        yield NEVER


def together(procedures: Iterable[Steps[object]]) -> Steps[None]:
    """Ends when all have ended, or with the first exception."""
    running = list(procedures)
    while True:
        wakes = [next(procedure, None) for procedure in running]
        if None in wakes:
            running = [x for x, wake in zip(running, wakes, strict=True) if wake is not None]
        if not running:
            return
        yield min(wake for wake in wakes if wake is not None)


def alongside(main: Steps[Outcome], background: Steps[object]) -> Steps[Outcome]:
    """Ends with `main`, which goes first in each turn. The background can be taken up again."""
    while True:
        try:
            wake = next(main)
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome
        yield min(wake, next(background, NEVER))
