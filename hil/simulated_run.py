"""A run in this process at full speed: score every tick, and record some."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from firmware_interface.blocks import Array
from hil.analysis import checked
from hil.engine.simulation import Simulation
from hil.errors import Fault
from hil.interrupts import StopRequest
from hil.metrics import Scoreboard
from hil.recording import by_name
from hil.results import Result
from hil.scenario.resolved import Scenario, assembled, plan_of
from hil.write_up import RunFolder, design_of, judged

Sink = Callable[[Array], None]


class Thinned:
    """Passes on every nth tick, and at the end the last one."""

    def __init__(self, sink: Sink, every: int) -> None:
        self._sink, self._every = sink, every
        self._seen = 0
        self._held_back: Array | None = None

    def write(self, rows: Array) -> None:
        self._held_back = None
        self._sink(rows[-self._seen % self._every :: self._every])
        self._seen += len(rows)
        if (self._seen - 1) % self._every:
            self._held_back = rows[-1:].copy()

    def finish(self) -> None:
        if self._held_back is not None:
            self._sink(self._held_back)


class SimulatedRun:
    """Creating it designs the controller and compiles the loop, but writes nothing."""

    def __init__(
        self, scenario: Scenario, stop: StopRequest, progress: Callable[[int], None] | None = None
    ) -> None:
        self._scenario, self._plan = scenario, plan_of(scenario)
        self._stop, self._progress = stop, progress
        self._loop = assembled(scenario)
        checked(scenario, self._loop)
        self._simulation = Simulation(self._loop, self._plan.period_ns, self._plan.settings.seed)
        metrics = self._plan.system.metrics()
        self._scoreboard = Scoreboard(metrics, self._loop.table, scenario.period_s)

    def in_memory(self) -> Result:
        batches: list[Array] = []
        result = self._fly(lambda rows: batches.append(rows.copy()))
        return replace(result, _load_signals=partial(by_name, batches, self._loop.table))

    def to_folder(self, folder: Path, report: bool) -> Result:
        about = {"side": "both", "design": design_of(self._loop)}
        files = RunFolder(
            self._scenario,
            folder,
            self._loop.table,
            about | {"record_every": self._plan.record_every},
        )
        try:
            result = self._fly(files.record)
        except BaseException:
            files.abandon()
            raise
        return files.close(result, self._scoreboard if report else None)

    def _fly(self, sink: Sink) -> Result:
        recorded = Thinned(sink, self._plan.record_every)
        steps, fault, started = 0, None, time.perf_counter()
        try:
            try:
                for rows in self._simulation.until_done(self._plan.steps):
                    self._scoreboard.write(rows)
                    steps += len(rows)
                    recorded.write(rows)
                    if self._progress is not None:
                        self._progress(steps)
                    self._stop.check()
                if self._progress is not None:  # the controller may have been done early
                    self._progress(self._plan.steps)
            finally:
                recorded.finish()
        except Fault as error:
            fault = str(error)
        except KeyboardInterrupt:
            fault = self._stop.fault_at(steps * self._scenario.period_s)
        return judged(self._scenario, self._scoreboard, steps, time.perf_counter() - started, fault)
