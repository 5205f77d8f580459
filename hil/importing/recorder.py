"""Put a log's measurements through a scenario's controller, and record both as a run."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import TIME, SignalTable
from firmware_interface.wiring import Loop, with_status, written_by
from hil.engine.stepper import Stepper
from hil.errors import Fault, SettingError
from hil.importing.log import Log
from hil.metrics import Scoreboard
from hil.recording import BATCH_ROWS
from hil.results import Result
from hil.safety import TRIP, guard_of
from hil.scenario.plan import MAX_SAMPLES
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.joining import StandIns
from hil.tick_log import extended
from hil.write_up import RunFolder, design_of, judged

SLACK = 1e-3  # of a tick: a sample that is this much later still belongs to it


def duration_of(log: Log, period_s: float) -> float:
    """Up to the end of the first tick that sees the last sample."""
    if not 0 < log.duration_s / period_s < MAX_SAMPLES:
        raise SettingError(
            f"its times span {log.duration_s:g} s, which makes {log.duration_s / period_s:,.0f} "
            f"ticks, but an import takes 1 to {MAX_SAMPLES:,}; check the time column and its unit"
        )
    return (math.ceil(log.duration_s / period_s - SLACK) + 1) * period_s


class ImportedRun:
    """A measurement that the log lacks is never valid, and what needs it is not recorded."""

    def __init__(self, scenario: Scenario, loop: Loop, log: Log) -> None:
        self._scenario, self._loop, self._log = scenario, loop, log
        self._absent = [x for x in loop.measurements if x not in log.samples]
        self._lacking = [x for x in self._absent if math.isfinite(x.max_age_s)]
        self._own = self._meaningful()
        self._stepper = Stepper(
            loop.controller, loop.controller_table, loop.first_row(loop.controller_table)
        )
        self._differences = {x: 0.0 for x in loop.commands if x in log.samples}
        self._trip: str | None = None

    def to_folder(self, folder: Path, source: str, progress: Callable[[int], None]) -> Result:
        scenario, system = self._scenario, plan_of(self._scenario).system
        stand_ins = StandIns(system, self._own)
        table = extended(self._own, *stand_ins.scores)
        scoreboard = Scoreboard(system.metrics(), stand_ins.table, scenario.period_s)
        about = {"side": "controller", "design": design_of(self._loop), "imported": source}
        files = RunFolder(
            scenario, folder, table, about | {"absent": [x.name for x in self._absent]}
        )
        steps, fault, started = 0, None, time.perf_counter()
        try:
            for rows in self._batches():
                wide = stand_ins.widened(rows[:, self._loop.controller_table.indices(self._own)])
                scoreboard.write(wide)
                files.record(wide[:, stand_ins.table.indices(table)])
                steps += len(rows)
                progress(steps)
        except Fault as error:
            fault = str(error)
        except KeyboardInterrupt:
            fault = "interrupted"
        result = judged(scenario, scoreboard, steps, time.perf_counter() - started, fault)
        return files.close(replace(result, metrics_from="estimates"), scoreboard)

    def notes(self) -> Iterator[str]:
        """What to know about the import, once it is done."""
        log, period = self._log, self._scenario.period_s
        if log.unused:
            more = f" and {len(log.unused) - 8} more" if len(log.unused) > 8 else ""
            yield f"Columns left out: {', '.join(log.unused[:8])}{more}."
        quickest = min((x.interval for x in log.samples.values() if x.interval), default=period)
        if quickest < period * 0.9:
            yield f"The log outpaces the loop; --set rate_hz={1 / quickest:.4g} keeps it all."
        if self._absent:
            idle = ", so the controller's commands stay safe" if self._lacking else ""
            yield f"The log has no {', '.join(x.name for x in self._absent)}{idle}."
        if self._lacking:
            return
        for command, most in self._differences.items():
            yield f"Logged {command.name} is within {most:.3g} {command.unit} of the controller's."
        if self._trip is not None:
            yield f"The controller would have stopped this run, with a {self._trip}."

    def _meaningful(self) -> SignalTable:
        """The logged measurements, what follows from them alone, and the commands."""
        loop = self._loop
        known = {TIME, *with_status(x for x in loop.measurements if x not in self._lacking)}
        for block in loop.controller:
            if known.issuperset(block.inputs):
                known.update(written_by([block]))
        known = known - set(with_status(self._absent)) | set(loop.commands)
        return SignalTable(x for x in loop.controller_table if x in known)

    def _batches(self) -> Iterator[Array]:
        plan, table, stepper = plan_of(self._scenario), self._loop.controller_table, self._stepper
        logged = [x for x in self._loop.measurements if x in self._log.samples]
        into, slack = np.array(table.indices(with_status(logged))), SLACK * self._scenario.period_s
        for first in range(0, plan.steps, BATCH_ROWS):
            times = np.arange(first, min(first + BATCH_ROWS, plan.steps)) * plan.period_ns / 1e9
            readings = np.hstack([self._log.samples[x].at(times, slack) for x in logged])
            rows = np.empty((len(times), table.width))
            for row, now, values in zip(rows, times.tolist(), readings, strict=True):
                stepper.row[into] = values
                stepper.tick(now)
                row[:] = stepper.row
            for command, most in self._differences.items():
                theirs = self._log.samples[command].at(times, slack)
                gaps = np.abs(rows[:, table.columns(command)] - theirs[:, :-2])
                self._differences[command] = max(most, gaps[theirs[:, -1] == 0].max(initial=0))
            self._note_trip(rows)
            yield rows

    def _note_trip(self, rows: Array) -> None:
        table, guard = self._loop.controller_table, guard_of(self._loop)
        if guard is not None and self._trip is None:
            try:
                guard.raise_if_tripped(rows[(rows[:, table.index(TRIP)] != 0).argmax()], table)
            except Fault as trip:
                self._trip = str(trip)
