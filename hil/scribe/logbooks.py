"""What the scribe keeps: for a virtual rig, and for a controller."""

import time
import warnings
from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil import console
from hil.errors import Fault, GyrosailWarning
from hil.live.feed import LiveFeed
from hil.metrics import Scoreboard
from hil.realtime.timing import Timing
from hil.recording import table_from
from hil.results import Result
from hil.rig.plant import plant_table
from hil.rig.truth import TruthClient
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.joining import TRUTH_WAIT_S, StandIns, TruthJoiner
from hil.scribe.pipe import Frame
from hil.tick_log import CONTROLLER_LOG, LINK_HEALTH, TICK_KIND, TickKind, extended
from hil.write_up import RunFolder, judged

# Keys that may differ between a rig's scenario and its controller's without surprising anyone.
OWN_TO_EACH_END = (
    "description",
    "duration_s",
    "record_hz",
    "law",
    "realtime",
    "link",
    "requirements",
)


class Logbook(ABC):
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.plan = scenario, plan_of(scenario)
        self.steps, self._started, self._ended = 0, 0.0, 0.0
        self._taken = {kind: bytearray() for kind in Frame}

    def take(self, kind: Frame, data: bytes) -> None:
        self._taken[kind] += data
        self._ended = time.monotonic()
        self._started = self._started or self._ended

    def rows_taken(self, kind: Frame, table: SignalTable) -> Array:
        data, self._taken[kind] = self._taken[kind], bytearray()
        return np.frombuffer(data).reshape(-1, table.width)

    def scoreboard(self, table: SignalTable) -> Scoreboard:
        return Scoreboard(self.plan.system.metrics(), table, self.scenario.period_s)

    @property
    def loop_s(self) -> float:
        return self._ended - self._started

    @abstractmethod
    def catch_up(self) -> None:
        """Raises `Fault` if the rows cannot be written."""

    @abstractmethod
    def close(self, fault: str | None, awaited: bool) -> Result: ...


def flown(rows: Array, table: SignalTable) -> Array:
    return np.asarray(rows[rows[:, table.index(TICK_KIND)] != TickKind.CLOSING])


class RigLogbook(Logbook):
    def __init__(self, scenario: Scenario, folder: str) -> None:
        super().__init__(scenario)
        self._table = plant_table(self.plan)
        self._scoreboard = self.scoreboard(self._table)
        self._files = RunFolder(scenario, Path(folder), self._table, {"side": "rig"})

    def catch_up(self) -> None:
        rows = self.rows_taken(Frame.PLANT_ROWS, self._table)
        scored = flown(rows, self._table)
        self.steps += len(scored)
        self._scoreboard.write(scored)
        self._files.record(rows)

    def close(self, fault: str | None, awaited: bool) -> Result:
        try:
            self.catch_up()
        except Fault as error:
            fault = fault or str(error)
        result = judged(self.scenario, self._scoreboard, self.steps, self.loop_s, fault)
        return self._files.close(result, None)


class ControllerLogbook(Logbook):
    def __init__(self, scenario: Scenario, folder: str, **options: Any) -> None:
        super().__init__(scenario)
        self._own = extended(table_from(options["signals"]), *CONTROLLER_LOG)
        self._report, self._linked = options["report"], options["rig"] is not None
        self._side_channel = self._connected(options["truth"], options["session"])
        self._plant = self._side_channel.table if self._side_channel else plant_table(self.plan)
        has_truth = self._side_channel is not None or not self._linked
        self._joiner = TruthJoiner(self._own, self._plant) if has_truth else None
        self._stand_ins = StandIns(self.plan.system, self._own) if self._linked else None
        if self._joiner is not None:
            self._table = self._joiner.table
        else:
            assert self._stand_ins is not None
            self._table = extended(self._own, *self._stand_ins.scores)
        self._on_truth = self.scoreboard(self._table) if has_truth else None
        self._on_estimates = self.scoreboard(self._stand_ins.table) if self._stand_ins else None
        self._truth_gap_s, self._last_row = 0.0, np.zeros(self._own.width)
        speed = options["speed"]
        self._timing = Timing(self._own, scenario.period_s / speed) if speed else None

        about = {"side": "controller", "design": options["design"], "rig": options["rig"]}
        if self._side_channel is not None:
            about["rig_scenario"] = self._side_channel.scenario
        self._files = RunFolder(scenario, Path(folder), self._table, about)
        self._open = ExitStack()
        self._live = LiveFeed(scenario, self._table, self._linked) if options["live"] else None
        bar = console.progress_bar(scenario.name, self.plan.steps)
        self._progress = self._open.enter_context(bar) if options["progress"] else None

    def _connected(self, url: str | None, session: int) -> TruthClient | None:
        if not url:
            return None
        try:
            client = TruthClient(url, session)
        except ValueError as error:
            _warn(f"the rig's truth cannot be had from {url} ({error}), so metrics use estimates")
            return None
        ours, theirs = self.plan.resolved_settings(), client.scenario
        if keys := [x for x in ours if ours[x] != theirs.get(x) and x not in OWN_TO_EACH_END]:
            _warn(f"the rig's scenario differs in {', '.join(keys)}; its plant follows its own")
        return client

    def catch_up(self, flush: bool = False) -> None:
        own = self.rows_taken(Frame.CONTROLLER_ROWS, self._own)
        self.steps += len(flown(own, self._own))
        self._last_row = own[-1] if len(own) else self._last_row
        if self._timing is not None:
            self._timing.write(own)
        rows = own
        if self._stand_ins is not None and self._on_estimates is not None:
            wide = self._stand_ins.widened(own)
            self._on_estimates.write(flown(wide, self._own))
            rows = wide[:, self._stand_ins.table.indices([*self._own, *self._stand_ins.scores])]
        if self._joiner is not None and self._on_truth is not None:
            arrived = self._side_channel.receive() if self._side_channel else []
            self._joiner.add_truth([self.rows_taken(Frame.PLANT_ROWS, self._plant), *arrived])
            rows = self._joiner.joined(own, flush)
            scored = flown(rows, self._own)
            has_truth = ~np.isnan(scored[:, self._own.width :]).all(axis=1)
            self._on_truth.write(scored[has_truth])
            self._truth_gap_s += np.count_nonzero(~has_truth) * self.scenario.period_s
        if self._progress is not None and len(own):
            self._progress(self.steps)
        if self._live is not None and len(rows):
            self._live.show(rows[-1], self._timing)
        self._files.record(rows)

    def close(self, fault: str | None, awaited: bool) -> Result:
        give_up = time.monotonic() + TRUTH_WAIT_S
        try:
            self.catch_up()
            while self._joiner and self._joiner.is_waiting and time.monotonic() < give_up:
                time.sleep(0.01)
                self.catch_up()
            self.catch_up(flush=True)
        except Fault as error:
            fault = fault or str(error)
        self._open.close()
        if self._side_channel is not None:
            self._side_channel.close()

        # A rig that dies takes its last few rows with it, and that run is a fault already.
        on_truth = self._on_truth is not None and (not self._truth_gap_s or fault is not None)
        scoreboard = (self._on_truth if on_truth else self._on_estimates) or self._on_truth
        assert scoreboard is not None
        health = {
            x.name.removeprefix("link_"): self._last_row[self._own.index(x)] for x in LINK_HEALTH
        }
        result = replace(
            judged(self.scenario, scoreboard, self.steps, self.loop_s, fault),
            metrics_from="truth" if scoreboard is self._on_truth else "estimates",
            timing=self._timing.figures() if self._timing else None,
            link={name: int(count) for name, count in health.items()} if self._linked else None,
        )
        if self._live is not None:
            self._live.close(result.fault or f"ended: {result.status}")
        return self._files.close(
            result, scoreboard if self._report and awaited else None, self._timing
        )


def _warn(message: str) -> None:
    warnings.warn(message, GyrosailWarning, stacklevel=1)
