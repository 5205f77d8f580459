"""Put a recording's measurements through today's controller, and compare the commands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from firmware_interface.blocks import Array, SymbolicBlock
from firmware_interface.signals import Signal, SignalTable
from firmware_interface.tracing import map_numbers
from firmware_interface.wiring import Loop, with_status
from hil.engine.simulation import Simulation
from hil.engine.stepper import Stepper
from hil.errors import Fault, InputError
from hil.recording import Recording
from hil.scenario.loading import scenario_from
from hil.scenario.resolved import assembled, plan_of
from hil.tick_log import TICK_KIND, TickKind
from hil.write_up import design_of, machine

OTHER_MACHINE_TOLERANCE = 1e-9  # of each command's range

Pair = tuple[float, Array, Array]  # a time, the recorded commands, and today's


@dataclass(frozen=True)
class Replay:
    ticks: int
    difference: str | None
    notes: tuple[str, ...]
    exact: bool


def replay(path: Path, overrides: Mapping[str, Any]) -> Replay:
    recording = Recording(path)
    about, source = recording.about, str(recording.path)
    if about.get("side") not in ("controller", "both"):
        raise InputError(f"{source}: has no controller's commands; replay the controller's run")
    recorded, scenario = (
        scenario_from(about["scenario"], about["name"], source, overrides=x)
        for x in ({}, overrides)
    )
    loop, plan, notes = assembled(scenario), plan_of(scenario), []
    if plan.period_ns != about["period_ns"]:
        raise InputError(f"{source}: rate_hz cannot change in a replay")
    # An imported log may lack some measurements. The controller then never sees them valid.
    measurements = [x for x in loop.measurements if x.name not in about.get("absent", ())]
    readings = with_status(measurements)
    for signal in (*readings, *loop.commands):
        if signal.name not in recording.table:
            raise InputError(f"{source}: has no {signal.name}, which today's controller needs")
    if overrides and design_of(loop) != design_of(assembled(recorded)):
        notes.append("--set changes the design, so today's gains are used, not the recorded ones.")
    else:
        loop = _with_gains(loop, about["design"])
    if "imported" in about:
        notes.append("The recorded commands are those that the controller gave at the import.")
    exact = about["machine"] == machine()
    if not exact:
        notes.append(
            "The recording is from another processor or other libraries, so commands are "
            f"compared to {OTHER_MACHINE_TOLERANCE:g} of their range."
        )
    if about["record_every"] == 1:
        pairs = _replayed(recording, loop, readings)
    else:
        notes.append(
            "Not every tick was recorded, so the plant is flown again to fill in the rest."
        )
        pairs = _flown_again(recording, loop, plan.period_ns, plan.settings.seed, plan.steps)
    ticks, difference = _compared(pairs, loop, scenario.period_s, exact)
    return Replay(ticks, difference, tuple(notes), exact)


def _with_gains(loop: Loop, design: Mapping[str, Any]) -> Loop:
    """Those that the recording has; a controller that has changed since keeps its new ones."""

    def recorded(name: str, today: Array) -> Any:
        stored = np.array(design.get(name, today), float)
        return (stored if stored.shape == today.shape else today)[()]

    blocks = (
        map_numbers(block, block.name, recorded) if isinstance(block, SymbolicBlock) else block
        for block in loop.controller
    )
    return replace(loop, controller=tuple(blocks))


def _replayed(recording: Recording, loop: Loop, readings: Sequence[Signal]) -> Iterator[Pair]:
    table, stored = loop.controller_table, recording.table
    stepper = Stepper(loop.controller, table, loop.first_row(table))
    into, commands = np.array(table.indices(readings)), np.array(table.indices(loop.commands))
    for rows in recording.batches():
        if TICK_KIND.name in stored:
            rows = rows[rows[:, stored.index(TICK_KIND)] == TickKind.RAN]
        measured, sent = rows[:, stored.indices(readings)], rows[:, stored.indices(loop.commands)]
        for time, values, recorded in zip(rows[:, 0].tolist(), measured, sent, strict=True):
            stepper.row[into] = values
            stepper.tick(time)
            yield time, recorded, stepper.row[commands]


def _flown_again(
    recording: Recording, loop: Loop, period_ns: int, seed: int, steps: int
) -> Iterator[Pair]:
    today = (row for rows in Simulation(loop, period_ns, seed).chunks(steps) for row in rows)
    ours, theirs = (table.indices(loop.commands) for table in (loop.table, recording.table))
    for recorded in (row for rows in recording.batches() for row in rows):
        if (row := next((x for x in today if x[0] >= recorded[0]), None)) is not None:
            yield recorded[0], recorded[theirs], row[ours]


def _compared(
    pairs: Iterator[Pair], loop: Loop, period_s: float, exact: bool
) -> tuple[int, str | None]:
    labels = SignalTable(loop.commands).labels
    spans = np.array([x.limits[1] - x.limits[0] for x in loop.commands for _ in x.labels])
    allowed = 0.0 if exact else OTHER_MACHINE_TOLERANCE * np.where(np.isfinite(spans), spans, 1)
    count = 0
    try:
        for time, recorded, today in pairs:
            if recorded.tobytes() != today.tobytes():
                for index in np.flatnonzero(~(np.abs(recorded - today) <= allowed)):
                    return count, (
                        f"tick {round(time / period_s)} ({time:g} s): {labels[index]} was "
                        f"{float(recorded[index])!r}, but is now {float(today[index])!r}"
                    )
            count += 1
    except Fault as fault:
        return count, str(fault)
    return count, None
