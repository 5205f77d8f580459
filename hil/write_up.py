"""Turn a run's scores into its result, and keep its folder."""

import json
import platform
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from firmware_interface.tracing import parameters_of
from firmware_interface.wiring import Loop
from hil import run_folder
from hil.errors import Fault
from hil.metrics import Scoreboard
from hil.realtime.timing import Timing
from hil.recording import Recorder, read_recording
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE, Result, summary
from hil.scenario.resolved import Scenario, plan_of


def judged(
    scenario: Scenario, scoreboard: Scoreboard, steps: int, loop_s: float, fault: str | None
) -> Result:
    values, metrics = scoreboard.values, scoreboard.metrics
    verdicts = tuple(
        x.judged(values.get(x.metric), metrics[x.metric].unfinished)
        if x.metric in metrics
        else x.unmeasurable()
        for x in plan_of(scenario).requirements
    )
    return Result(scenario.name, steps, loop_s, values, verdicts, fault, None, dict)


def design_of(loop: Loop) -> dict[str, Any]:
    return {name: value.tolist() for name, value in parameters_of(loop.controller).items()}


def machine() -> dict[str, str]:
    """What decides the last bits of a result."""
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": f"{platform.machine()} {next(models, '')}".strip(),
        "libc": " ".join(platform.libc_ver()).strip() or platform.system(),
        **{name: version(name) for name in ("casadi", "numpy", "scipy")},
    }


class RunFolder:
    def __init__(
        self, scenario: Scenario, folder: Path, table: SignalTable, about: Mapping[str, Any]
    ) -> None:
        self._scenario, self._folder, plan = scenario, folder, plan_of(scenario)
        header = {
            "name": scenario.name,
            "scenario": plan.resolved_settings(),
            "seed": plan.settings.seed,
            "period_ns": plan.period_ns,
            "record_every": 1,
            "machine": machine(),
            **about,
        }
        run_folder.create(folder)
        try:
            self._recorder = Recorder(folder / RECORDING_FILE, table, header)
        except OSError as error:
            raise run_folder.unusable(folder, error) from error
        self._broken = False

    def record(self, rows: Array) -> None:
        """Raises `Fault` the first time that it fails, and does nothing after that."""
        if not self._broken:
            self._broken = True
            self._recorder.write(rows)
            self._broken = False

    def abandon(self) -> None:
        self._recorder.close(None)

    def close(
        self, result: Result, reported: Scoreboard | None, timing: Timing | None = None
    ) -> Result:
        """Write the summary, and with a scoreboard the report. A failure becomes the fault."""
        load = partial(read_recording, self._folder.absolute())
        result = replace(result, folder=self._folder, _load_signals=load)
        try:
            self._recorder.close(summary(result))
        except Fault as fault:
            result = replace(result, fault=result.fault or str(fault))
        try:
            _write_whole(self._folder / SUMMARY_FILE, json.dumps(summary(result), indent=2) + "\n")
            if reported is not None:
                from hil.report.page import report_page

                page = report_page(self._scenario, result, reported, self._folder, timing)
                _write_whole(self._folder / REPORT_FILE, page)
        except OSError as error:
            unwritten = f"the results cannot be written to {self._folder}: {error.strerror}"
            result = replace(result, fault=result.fault or unwritten)
        return result


def _write_whole(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError:
        path.unlink(missing_ok=True)
        raise
