"""Keep a pool of workers fed with cases, without ever holding more than a few in memory."""

import os
import queue
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, Protocol

from hil.campaign.crew import Crew
from hil.campaign.outcome import Outcome, Request

CASES_PER_WORKER = 2  # one in flight, and one at hand for when that ends
POLL_S = 0.1


class Pool(Protocol):
    def size(self) -> int: ...

    def submit(self, request: str) -> Any:
        """Returns a future, of which only `add_done_callback` is asked."""

    def answer(self, future: Any) -> str: ...

    def close(self) -> None: ...


class LocalPool:
    """Each thread only waits for its worker process."""

    def __init__(self, workers: int) -> None:
        self._workers, self._crew = workers, Crew()
        self._threads = ThreadPoolExecutor(workers)
        self._crew.hire(workers)

    def size(self) -> int:
        return self._workers

    def submit(self, request: str) -> Future[str]:
        return self._threads.submit(self._crew.fly, request)

    def answer(self, future: Future[str]) -> str:
        return future.result()

    def close(self) -> None:
        self._crew.disband()
        self._threads.shutdown(cancel_futures=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def outcomes(
    pool: Pool, requests: Iterator[Request], check: Callable[[], None]
) -> Iterator[Outcome]:
    """In the order in which they end. `check` is called meanwhile, and may raise."""
    ended, running = queue.SimpleQueue[Any](), set[Any]()
    while True:
        check()
        room = CASES_PER_WORKER * max(pool.size(), 1) - len(running)
        for request in islice(requests, max(room, 0)):
            running.add(future := pool.submit(request.model_dump_json()))
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            future = ended.get(timeout=POLL_S)
        except queue.Empty:
            continue
        running.remove(future)
        yield Outcome.model_validate_json(pool.answer(future))
