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
from hil.realtime.timing import Timing
from hil.recording import table_from
from hil.results import Result
from hil.rig.plant import plant_table
from hil.rig.truth import TruthClient
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.joining import TRUTH_WAIT_S
from hil.scribe.pipe import Frame
from hil.scribe.scoring import Scorer, flown, scoreboard_for
from hil.tick_log import CONTROLLER_LOG, LINK_HEALTH, extended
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

    @property
    def loop_s(self) -> float:
        return self._ended - self._started

    @abstractmethod
    def catch_up(self) -> None:
        """Raises `Fault` if the rows cannot be written."""

    @abstractmethod
    def close(self, fault: str | None, awaited: bool) -> Result: ...


class RigLogbook(Logbook):
    def __init__(self, scenario: Scenario, folder: str) -> None:
        super().__init__(scenario)
        self._table = plant_table(self.plan)
        self._scoreboard = scoreboard_for(self.plan, self._table)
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
        has_truth = self._side_channel is not None or options["sends_truth"]
        self._scorer = Scorer(
            self.plan, self._own, self._plant if has_truth else None, self._linked
        )
        self._table, self._last_row = self._scorer.table, np.zeros(self._own.width)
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
        arrived = self._side_channel.receive() if self._side_channel else []
        truth = [self.rows_taken(Frame.PLANT_ROWS, self._plant), *arrived]
        rows = self._scorer.scored(own, truth, flush)
        if self._progress is not None and len(own):
            self._progress(self.steps)
        if self._live is not None and len(rows):
            self._live.show(rows[-1], self._timing)
        self._files.record(rows)

    def close(self, fault: str | None, awaited: bool) -> Result:
        give_up = time.monotonic() + TRUTH_WAIT_S
        try:
            self.catch_up()
            while self._scorer.is_waiting and time.monotonic() < give_up:
                time.sleep(0.01)
                self.catch_up()
            self.catch_up(flush=True)
        except Fault as error:
            fault = fault or str(error)
        self._open.close()
        if self._side_channel is not None:
            self._side_channel.close()

        scoreboard = self._scorer.scoreboard(is_fault=fault is not None)
        health = {
            x.name.removeprefix("link_"): self._last_row[self._own.index(x)] for x in LINK_HEALTH
        }
        result = replace(
            judged(self.scenario, scoreboard, self.steps, self.loop_s, fault),
            metrics_from="truth" if scoreboard is self._scorer.on_truth else "estimates",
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
