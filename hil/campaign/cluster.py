"""A Dask cluster as a pool.

Dask's workers hand each case to a worker process of ours. A crash then costs the cluster nothing,
and a Dask worker may have many threads, which CasADi would not bear.
"""

import asyncio
import importlib
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hil.campaign.crew import Crew
from hil.errors import Fault, InputError
from hil.scenario.complaints import shown

CONNECT_S = 5
PATIENCE_S = 60  # with a scheduler that has answered once
RECOUNT_S = 1.0
INSTALL = "`pip install '.[cluster]'` in gyrosail's folder"

_crew = Crew()  # used only in the cluster's workers


def gyrosail_case(request: str) -> str:
    return _crew.fly(request)


def dismiss_idle() -> None:
    _crew.dismiss_idle()


class ClusterPool:
    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        self._client = _connected(address)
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
                threads = sum(self._client.nthreads(callback_timeout=PATIENCE_S).values())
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


def _connected(address: str) -> Any:
    try:
        dask = importlib.import_module("distributed")
    except ImportError:
        raise InputError(f"--scheduler needs Dask; install it with {INSTALL}") from None
    # Dask logs a traceback for each thing that is put into a sentence here.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:  # given anything else, Dask fails untidily, or starts a cluster of its own
        host, port = dask.comm.get_address_host_port(address)
    except ValueError:
        host, port = "", 0
    if not (host and 0 < port < 2**16):
        raise InputError(f"--scheduler is {shown(address)}, but must be like tcp://HOST:8786")
    try:
        # A client would wait for ever on a port that is open but silent.
        kind = asyncio.run(asyncio.wait_for(_kind_of_server(dask, address), CONNECT_S))
        if kind == "Scheduler":
            return dask.Client(address, timeout=PATIENCE_S, set_as_default=False)
        why = f"it is a {kind}"
    except Exception as error:
        why = str(error) or f"nothing within {CONNECT_S} s"
    raise InputError(
        f"--scheduler {address}: no Dask scheduler answers there ({why}); "
        "start one with `dask scheduler`, or check the address"
    )


async def _kind_of_server(dask: Any, address: str) -> str:
    security = dask.Security().get_connection_args("client")
    async with dask.rpc(address, connection_args=security) as server:
        return str((await server.identity())["type"])
