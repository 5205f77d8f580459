"""Fly a scenario: step its loop, score every tick, record some, and write up the result."""

import json
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from firmware_interface.blocks import Array
from firmware_interface.wiring import Loop
from hil import run_folder
from hil.analysis import checked
from hil.engine.simulation import Simulation
from hil.errors import Fault
from hil.interrupts import StopRequest
from hil.metrics import Scoreboard
from hil.recording import Recorder, by_name, read_recording
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE, Result, summary
from hil.scenario.resolved import Scenario, assembled, plan_of, system_of

Sink = Callable[[Array], None]


def run(
    scenario: Scenario, out: str | os.PathLike[str] | None = None, *, report: bool = True
) -> Result:
    """Run a scenario. With `out`, write its recording, summary and report to that folder.

    A fault is a result, not an exception. Ctrl-C is raised once the files are written.
    """
    with StopRequest() as stop:
        if out is not None:
            run_folder.refuse_if_used(Path(out))
        flight = Flight(scenario, stop)
        result = flight.in_memory() if out is None else flight.to_folder(Path(out), report)
    if stop.reason is not None:
        raise KeyboardInterrupt(stop.reason)
    return result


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


class Flight:
    """One run. Creating it designs the controller and compiles the loop, but writes nothing."""

    def __init__(
        self, scenario: Scenario, stop: StopRequest, progress: Callable[[int], None] | None = None
    ) -> None:
        self._scenario, self._plan = scenario, plan_of(scenario)
        self._stop, self._progress = stop, progress
        self._loop: Loop = assembled(scenario)
        checked(scenario, self._loop)
        self._simulation = Simulation(self._loop, self._plan.period_ns, self._plan.settings.seed)
        metrics = system_of(scenario).metrics()
        self._scoreboard = Scoreboard(metrics, self._loop.table, scenario.period_s)

    def in_memory(self) -> Result:
        batches: list[Array] = []
        load = partial(by_name, batches, self._loop.table)
        return self._fly(lambda rows: batches.append(rows.copy()), None, load)

    def to_folder(self, folder: Path, report: bool) -> Result:
        recorder = self._recorder(folder)
        try:
            result = self._fly(recorder.write, folder, partial(read_recording, folder.absolute()))
        except BaseException:
            recorder.close(None)
            raise
        try:
            recorder.close(summary(result))
        except Fault as fault:
            result = replace(result, fault=result.fault or str(fault))
        try:
            (folder / SUMMARY_FILE).write_text(json.dumps(summary(result), indent=2) + "\n")
            if report:
                from hil.report.page import report_page

                page = report_page(self._scenario, result, self._scoreboard, folder)
                _write_whole(folder / REPORT_FILE, page)
        except OSError as error:
            unwritten = f"the results cannot be written to {folder}: {error.strerror}"
            result = replace(result, fault=result.fault or unwritten)
        return result

    def _recorder(self, folder: Path) -> Recorder:
        controller = {block.name for block in self._loop.controller}
        about = {
            "name": self._scenario.name,
            "scenario": self._plan.resolved_settings(),
            "seed": self._plan.settings.seed,
            "period_ns": self._plan.period_ns,
            "record_every": self._plan.record_every,
            "design": {
                name: value.tolist()
                for name, value in self._simulation.parameters.items()
                if name.partition(".")[0] in controller
            },
        }
        run_folder.create(folder)
        try:
            return Recorder(folder / RECORDING_FILE, self._loop.table, about)
        except OSError as error:
            raise run_folder.unusable(folder, error) from error

    def _fly(self, sink: Sink, folder: Path | None, load: Callable[[], dict[str, Array]]) -> Result:
        recorded = Thinned(sink, self._plan.record_every)
        steps, fault, started = 0, None, time.perf_counter()
        try:
            try:
                for rows in self._simulation.chunks(self._plan.steps):
                    self._scoreboard.write(rows)
                    steps += len(rows)
                    recorded.write(rows)
                    if self._progress is not None:
                        self._progress(steps)
                    if self._stop.reason is not None:
                        raise KeyboardInterrupt
            finally:
                recorded.finish()
        except Fault as error:
            fault = str(error)
        except KeyboardInterrupt:
            self._stop.reason = self._stop.reason or "interrupted"
            fault = f"{self._stop.reason} at {steps * self._scenario.period_s:g} s"
        loop_s = time.perf_counter() - started

        values, metrics = self._scoreboard.values, self._scoreboard.metrics
        verdicts = tuple(
            requirement.judged(
                values.get(requirement.metric), metrics[requirement.metric].unfinished
            )
            for requirement in self._plan.requirements
        )
        return Result(self._scenario.name, steps, loop_s, values, verdicts, fault, folder, load)


def _write_whole(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError:
        path.unlink(missing_ok=True)
        raise
