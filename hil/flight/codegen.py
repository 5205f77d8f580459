"""A scenario's controller as a folder of C, with test vectors from a simulated run."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from firmware_interface.blocks import SymbolicBlock
from firmware_interface.flight.export import VECTORS_TITLE, Reason, Run, flight_code
from firmware_interface.flight.graph import NotExportableError
from firmware_interface.wiring import Loop
from hil.engine.simulation import Simulation
from hil.errors import Fault, InputError
from hil.safety import guard_of
from hil.scenario.resolved import Scenario, plan_of

VECTORS_FILE = "vectors.csv"


class _Gap(float):
    """Marks where a reason would show its value."""

    MARK = "\0"

    def __format__(self, _: str) -> str:
        return self.MARK


def code_files(
    scenario: Scenario, loop: Loop, single: bool, realtime: bool, vector_ticks: int
) -> dict[str, str]:
    """Each file's text, by its path."""
    files = _sources(scenario, loop, single, realtime)
    return files | {VECTORS_FILE: _vectors(scenario, loop, vector_ticks)}


def _sources(scenario: Scenario, loop: Loop, single: bool, realtime: bool) -> dict[str, str]:
    plan, link = plan_of(scenario), plan_of(scenario).settings.link
    speed = plan.settings.realtime.speed if realtime else 0.0
    run = Run(plan.steps, speed, link.connect_s, link.timeout_s)
    title = f"{scenario.name}, as gyrosail {version('gyrosail')} generated it"
    try:
        _check_symbolic(scenario, loop)
        return flight_code(title, loop, plan.period_ns, _reasons(loop), run, single)
    except NotExportableError as error:
        raise InputError(f"{scenario.source}: the controller cannot become C: {error}") from error


def _vectors(scenario: Scenario, loop: Loop, ticks: int) -> str:
    """What the controller read and wrote in the first ticks. A fault's tick is the last."""
    plan, table = plan_of(scenario), loop.controller_table
    lines, columns = [VECTORS_TITLE, ",".join(table.labels)], loop.table.indices(table)
    simulation = Simulation(loop, plan.period_ns, plan.settings.seed)
    with suppress(Fault):
        for rows in simulation.until_done(min(ticks, plan.steps)):
            lines += (",".join(map(repr, row)) for row in rows[:, columns].tolist())
    return "\n".join([*lines, ""])


def write_files(files: Mapping[str, str], folder: Path) -> None:
    """All of the files or none, and never over another."""
    if taken := [name for name in sorted(files) if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: already holds {taken[0]}; choose another folder")
    written = []
    try:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("x", encoding="ascii") as file:
                written.append(folder / name)
                file.write(text)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"{folder}: cannot hold the code: {error.strerror}") from error


def _check_symbolic(scenario: Scenario, loop: Loop) -> None:
    for block in loop.controller:
        if not isinstance(block, SymbolicBlock):
            own = plan_of(scenario).own_law
            name = own.attribute if own and block is loop.controller[-2] else block.name
            raise NotExportableError(
                f"{name} is plain Python, which has no equations to translate; write it as a "
                "linear python-control system, or in CasADi expressions as a SymbolicBlock"
            )


def _reasons(loop: Loop) -> Iterator[Reason]:
    guard = guard_of(loop)
    assert guard is not None
    for reason in guard.reasons(_Gap()):
        text, gap, after_value = reason.partition(_Gap.MARK)
        yield Reason(text, after_value if gap else None)
