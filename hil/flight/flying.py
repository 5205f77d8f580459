"""Fly a firmware against the virtual rig, and write down what it took."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from firmware_interface.flight.export import TOLERANCES
from firmware_interface.links.addresses import SerialAddress
from firmware_interface.links.link import Link, codec_for
from firmware_interface.wiring import Loop
from hil.errors import Fault
from hil.faults.link import FaultyPort
from hil.flight.boards import Board, command_for
from hil.flight.firmware_port import FirmwarePort, taking_turns
from hil.flight.shadow import Shadow
from hil.interrupts import StopRequest
from hil.metrics import Scoreboard
from hil.recording import Recording
from hil.results import REPORT_FILE, Result
from hil.rig.server import VirtualRig
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.scoring import flown

CODE_FOLDER, FIGURES_FILE, FIGURES_FORMAT = "code", "firmware.json", 1
UART = SerialAddress("pipes", baud=2**31)  # an emulated line has no bit rate


@dataclass(frozen=True)
class Build:
    board: Board
    single: bool
    realtime: bool


@dataclass(frozen=True)
class FirmwareRun:
    result: Result
    figures: dict[str, Any]

    @property
    def agrees(self) -> bool:
        """With the Python controller, where the two are expected to."""
        return bool(self.figures.get("agrees", True))


class _OneFlightRig(VirtualRig):
    def _new_folder(self) -> Path:
        assert self._out is not None
        return self._out


def fly(
    scenario: Scenario,
    loop: Loop,
    build: Build,
    folder: Path,
    stop: StopRequest,
    progress: Callable[[int], None],
) -> FirmwareRun:
    """The firmware is already built, in the folder's `code`. Raises `Fault` if it never greets."""
    shadow = Shadow(codec_for(UART, plan_of(scenario).interface), loop, progress)
    firmware, results, silence = FirmwarePort(), list[Result](), None
    port = FaultyPort(firmware)
    rig = _OneFlightRig(scenario, UART, (Link(port, shadow, eager=False), port), None, folder)
    rig.wait_until_ready()
    with closing(firmware), nullcontext() if build.realtime else taking_turns():
        firmware.start(command_for(build.board, counting=not build.realtime), folder / CODE_FOLDER)
        try:
            rig.serve(stop, True, results.append)
        except Fault as error:  # which is also how a good run ends, once the firmware has exited
            silence = error.__cause__
    report = dict(re.findall(r"^(\w+)=(.*)$", firmware.said, re.MULTILINE))
    if not results:
        why = stop.reason or report.get("fault") or firmware.said.strip() or silence
        raise Fault(f"the firmware did not start its run: {why}")
    result = results[0]
    progress(result.steps)
    if result.fault is None and report.get("fault"):
        result = replace(result, fault=f"the firmware says: {report['fault']}")
    return FirmwareRun(result, _figures(build, report, shadow))


def write_up(scenario: Scenario, run: FirmwareRun, folder: Path, report: bool) -> None:
    """What the rig has not written."""
    pages = {FIGURES_FILE: json.dumps(run.figures, indent=2) + "\n"}
    if report and run.result.steps:
        from hil.report.page import report_page

        recording = Recording(folder)
        metrics = plan_of(scenario).system.metrics()
        scoreboard = Scoreboard(metrics, recording.table, scenario.period_s)
        for rows in recording.batches():
            scoreboard.write(flown(rows, recording.table))
        pages[REPORT_FILE] = report_page(scenario, run.result, scoreboard, folder, None)
    try:
        for name, text in pages.items():
            (folder / name).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise Fault(f"the results cannot be written to {folder}: {error.strerror}") from error


def _figures(build: Build, report: Mapping[str, str], shadow: Shadow) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "format": FIGURES_FORMAT,
        "board": build.board.value,
        "precision": "single" if build.single else "double",
    }
    counts = {name: int(text) for name, text in report.items() if text.isdecimal()}
    if "flash_bytes" in counts:
        figures["flash_bytes"] = counts["flash_bytes"]
        figures["ram_bytes"] = counts["static_bytes"] + counts["stack_bytes"]
        figures["stack_bytes"] = counts["stack_bytes"]
    if build.realtime:
        return figures
    if "total_step_ns" in counts and counts["steps"]:
        figures["mean_instructions_per_step"] = round(counts["total_step_ns"] / counts["steps"])
        figures["most_instructions_per_step"] = counts["longest_step_ns"]
    figures["commands_compared"] = shadow.compared
    figures["bit_for_bit"] = shadow.same_bits
    figures["command_difference"] = shadow.difference
    if not build.single:
        figures["agrees"] = shadow.difference <= TOLERANCES["double"]
    return figures
