"""Match a table's columns to a scenario's signals, and read them in SI units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import TIME, Measurement, Signal
from firmware_interface.wiring import Loop, with_status
from hil.errors import SettingError, suggestion
from hil.tables.table import Column, UserTable
from hil.tables.times import elapsed_times
from hil.tables.units import folded
from hil.units import with_unit

TIME_NAMES = ("time", "t", "timestamp", "elapsed", "elapsed_time", "время", "zeit", "temps")
HELD_INTERVALS = 2.5  # a sample stays valid for this many of its column's usual intervals
MOST_SHARED_TIMES = 0.05  # of a column's samples


@dataclass(frozen=True)
class Samples:
    """Of one signal: the rows in which all its components have a value."""

    times: Array
    values: Array
    valid: Array
    ages: Array
    interval: float

    def at(self, times: Array, slack: float) -> Array:
        """For each time the latest value, then its validity and its age."""
        latest = np.searchsorted(self.times, times + slack, "right") - 1
        index = latest.clip(0)
        since = times - self.times[index]
        since[np.abs(since) <= slack] = 0
        valid = (latest >= 0) * (since <= HELD_INTERVALS * self.interval) * self.valid[index]
        age = np.where(latest >= 0, since + self.ages[index], times)
        return np.column_stack([self.values[index], valid, age])


@dataclass(frozen=True)
class Log:
    duration_s: float
    samples: dict[Signal, Samples]
    unused: list[str]  # headings


def read_log(
    table: UserTable, loop: Loop, columns: Mapping[str, str], units: Mapping[str, str]
) -> Log:
    """`columns` and `units` are by a signal's label, for what the headings do not say."""
    signals = [TIME, *with_status(loop.measurements), *loop.commands]
    found = _matched(table, signals, columns)
    for label in units.keys() - found.keys():
        raise SettingError(f"--unit names {label}, which has no column; {suggestion(label, found)}")
    headings = ", ".join(repr(x.heading) for x in table.numeric)
    if TIME.name not in found:
        raise SettingError(f"has no column named time; give --column time=HEADING, from {headings}")
    times = elapsed_times(table, found[TIME.name], units.get(TIME.name))

    def values(signal: Signal, default: float = np.nan) -> Array:
        if absent := [label for label in signal.labels if label not in found]:
            if len(absent) < signal.size:
                raise SettingError(f"has a part of {signal.name}, but no column for {absent[0]}")
            return np.full((len(times), signal.size), default)
        factors = [
            found[x].factor_to(signal.unit, units.get(x), f"--unit {x}=") for x in signal.labels
        ]
        return np.column_stack([table.numbers(found[x]) for x in signal.labels]) * factors

    samples = {}
    for signal in (*loop.measurements, *loop.commands):
        status = [np.ones((len(times), 1)), np.zeros((len(times), 1))]
        if isinstance(signal, Measurement):
            status = [values(signal.valid, 1), values(signal.age, 0)]
        if taken := _samples(table, signal, times, values(signal), *status):
            samples[signal] = taken
    if not samples.keys() & set(loop.measurements):
        labels = [label for x in loop.measurements for label in x.labels]
        raise SettingError(
            f"has none of the scenario's measurements ({', '.join(labels)}); name their columns, "
            f"as in --column SIGNAL=HEADING, from {headings}"
        )
    used = {column.index for column in found.values()}
    return Log(float(times[-1]), samples, [x.heading for x in table.numeric if x.index not in used])


def _matched(
    table: UserTable, signals: Iterable[Signal], given: Mapping[str, str]
) -> dict[str, Column]:
    units = {label: signal.unit for signal in signals for label in signal.labels}
    for label in given.keys() - units.keys():
        hint = suggestion(label, (x for x in units if not x.endswith(("_valid", "_age"))))
        raise SettingError(f"--column names {label}, which the scenario does not read; {hint}")
    found = {label: table.column(heading) for label, heading in given.items()}
    free = [column for column in table.columns if column not in found.values()]
    for label, unit in units.items():
        names = TIME_NAMES if label == TIME.name else (label,)
        as_exported = folded(with_unit(label, unit))
        fitting = [
            replace(x, unit=unit) if folded(x.heading) == as_exported else x
            for x in free
            if folded(x.heading) == as_exported or folded(x.name) in names
        ]
        if len(fitting) > 1 and label not in found:
            numbers = " and ".join(str(x.index + 1) for x in fitting)
            raise SettingError(
                f"columns {numbers} could each be {label}; choose with --column {label}=NUMBER"
            )
        if fitting:
            found.setdefault(label, fitting[0])
    return found


def _samples(
    table: UserTable, signal: Signal, times: Array, values: Array, valid: Array, ages: Array
) -> Samples | None:
    rows = np.flatnonzero(~np.isnan(values).any(axis=1))
    if not len(rows):
        return None
    steps = np.diff(times[rows])
    clashes = np.flatnonzero((steps == 0) & np.diff(values[rows], axis=0).any(axis=1))
    if len(clashes) > MOST_SHARED_TIMES * len(rows):
        raise SettingError(
            f"line {table.rows[rows[clashes[0] + 1]].line} has the same time as the line before "
            f"but another {signal.name}, as do {len(clashes) - 1:,} more; save the times with "
            "more digits"
        )
    interval = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    usable = (np.nan_to_num(valid[rows, 0]) != 0).astype(float)
    return Samples(times[rows], values[rows], usable, np.nan_to_num(ages[rows, 0]), interval)
