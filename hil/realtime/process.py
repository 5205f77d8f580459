"""Prepare this process for a real-time loop, and put it back afterwards."""

import ctypes
import gc
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from hil.errors import InputError
from hil.scenario.settings import Realtime, Settings

MCL_CURRENT_AND_FUTURE = 3
GARBAGE_LIMIT = 5000  # young objects; our own ticks leave none, but a user's law may


@contextmanager
def undisturbed(settings: Realtime) -> Iterator[None]:
    """No automatic garbage collection, and the priority, pinning and locking that are asked for."""
    with ExitStack() as undo:
        gc.collect()
        gc.freeze()
        undo.callback(gc.unfreeze)
        if gc.isenabled():
            gc.disable()
            undo.callback(gc.enable)
        if settings.cpu is not None:
            with _granted("cpu", "name a processor that this process may use"):
                undo.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
                os.sched_setaffinity(0, {settings.cpu})
        if settings.priority is not None:
            with _granted("priority", "raise `ulimit -r`, or grant CAP_SYS_NICE"):
                before = os.sched_getscheduler(0), os.sched_getparam(0)
                policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
                os.sched_setscheduler(0, policy, os.sched_param(settings.priority))
                undo.callback(
                    os.sched_setscheduler, 0, before[0] | os.SCHED_RESET_ON_FORK, before[1]
                )
        if settings.lock_memory:
            with _granted("lock_memory", "raise `ulimit -l`, or grant CAP_IPC_LOCK"):
                libc = ctypes.CDLL(None, use_errno=True)
                if libc.mlockall(MCL_CURRENT_AND_FUTURE):
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
                undo.callback(libc.munlockall)
        yield


def spin_s(settings: Settings) -> float:
    """Linux stops a SCHED_FIFO task that never sleeps for 50 ms in every second."""
    realtime = settings.realtime
    longest = math.inf if realtime.priority is None else settings.period_s / realtime.speed / 4
    return min(realtime.spin_s, longest)


def collect_between_ticks() -> None:
    if gc.get_count()[0] > GARBAGE_LIMIT:
        gc.collect()  # of what is newer than the freeze, and so brief


@contextmanager
def _granted(key: str, cure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"realtime.{key} is refused: {error.strerror}; {cure}") from error
    except AttributeError as error:
        raise InputError(f"realtime.{key} needs Linux; remove it") from error
