"""`hil.run`: fly a scenario in simulation, in real time, or against a rig."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from hil import run_folder
from hil.errors import Fault
from hil.interrupts import StopRequest
from hil.results import Result
from hil.scenario.resolved import Scenario
from hil.simulated_run import SimulatedRun


def run(
    scenario: Scenario,
    out: str | os.PathLike[str] | None = None,
    *,
    report: bool = True,
    rig: str | os.PathLike[str] | None = None,
    realtime: bool = False,
) -> Result:
    """Run a scenario. With `out`, write its recording, summary and report to that folder.

    `rig` is a link's URL, or a rig file, which is always run in real time. A fault is a result,
    not an exception. Ctrl-C is raised once the rig is safe and the files are written.
    """
    rig = None if rig is None else os.fspath(rig)
    with StopRequest() as stop:
        if out is not None:
            run_folder.refuse_if_used(Path(out))
        if rig is None and not realtime:
            simulated = SimulatedRun(scenario, stop)
            result = (
                simulated.in_memory() if out is None else simulated.to_folder(Path(out), report)
            )
        elif out is not None:
            result = _ticked(scenario, Path(out), rig, realtime, report, stop)
        else:
            with tempfile.TemporaryDirectory() as scratch:
                result = _ticked(scenario, Path(scratch), rig, realtime, False, stop)
                signals = result.signals
            result = replace(result, folder=None, _load_signals=lambda: signals)
    if stop.reason is not None:
        raise KeyboardInterrupt(stop.reason)
    return result


def _ticked(
    scenario: Scenario, out: Path, rig: str | None, realtime: bool, report: bool, stop: StopRequest
) -> Result:
    from hil.ticked_run import RunOptions, ticked_run

    try:
        return ticked_run(scenario, lambda: out, RunOptions(rig, realtime, report=report), stop)
    except Fault as fault:
        return Result(scenario.name, 0, 0.0, {}, (), str(fault), None, dict)
