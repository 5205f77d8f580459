"""A Dask cluster as a pool.

Dask's workers hand each case to a worker process of ours. A crash then costs the cluster nothing,
and a Dask worker may have many threads, which CasADi would not bear.
"""

import importlib
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hil.campaign.crew import Crew
from hil.errors import Fault, InputError

CONNECT_S = 5
RECOUNT_S = 1.0
INSTALL = "pip install 'gyrosail[cluster]'"

_crew = Crew()  # used only in the cluster's workers


def gyrosail_case(request: str) -> str:
    return _crew.fly(request)


def dismiss_idle() -> None:
    _crew.dismiss_idle()


class ClusterPool:
    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            dask = importlib.import_module("distributed")
        except ImportError:
            raise InputError(f"--scheduler needs Dask; install it with {INSTALL}") from None
        # Dask logs a traceback for each thing that is put into a sentence here.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
        try:
            self._client = dask.Client(address, timeout=CONNECT_S, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}); "
                "start one with `dask scheduler`, or check the address, such as tcp://HOST:8786"
            ) from None
        self._address, self._tell = address, tell
        self._threads, self._counted = -1, -RECOUNT_S
        try:
            self._client.run(dismiss_idle)  # any that a killed campaign left
        except Exception as error:
            self._client.close()
            raise InputError(self._cannot_run(error)) from None

    def size(self) -> int:
        if time.monotonic() > self._counted + RECOUNT_S:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost() from error
            if threads == 0 != self._threads:
                self._tell(f"Waiting for a worker; start one with `dask worker {self._address}`")
            self._threads, self._counted = threads, time.monotonic()
        return self._threads

    def submit(self, request: str) -> Any:
        try:
            return self._client.submit(gyrosail_case, request, pure=False)
        except Exception as error:
            raise self._lost() from error

    def answer(self, future: Any) -> str:
        try:
            return str(future.result())
        except Fault:
            raise
        except Exception as error:
            lost = future.cancelled() or self._client.status != "running"
            raise (self._lost() if lost else Fault(self._cannot_run(error))) from error

    def close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.run(dismiss_idle, on_error="ignore", callback_timeout=CONNECT_S)
        with suppress(Exception):
            self._client.close(timeout=CONNECT_S)

    def _lost(self) -> Fault:
        return Fault(f"the scheduler at {self._address} was lost")

    def _cannot_run(self, error: Exception) -> str:
        return (
            f"the cluster at {self._address} cannot run a case ({type(error).__name__}: {error}); "
            f"its scheduler and workers need this version of gyrosail: {INSTALL}"
        )
