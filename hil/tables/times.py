"""A log's time column: numbers in some unit, or readings of a clock."""

import numpy as np

from firmware_interface.blocks import Array
from hil.errors import SettingError
from hil.scenario.complaints import shown
from hil.tables.numbers import clock_time
from hil.tables.table import Column, UserTable

DAY_S = 86_400


def elapsed_times(table: UserTable, column: Column, unit: str | None) -> Array:
    """In seconds since the first row. They never fall."""
    if clock_time(table.rows[0].cell(column.index)):
        times = _from_clock(table, column)
        times = np.round(times - times[0], 9)
    else:
        times = table.numbers(column)
        times = (times - times[0]) * column.factor_to("s", unit, "--unit time=")
    for index in np.flatnonzero(np.isnan(times)):
        raise SettingError(f"line {table.rows[index].line} has no time; give it one, or delete it")
    for index in np.flatnonzero(np.diff(times) < 0):
        before, after = (row.cell(column.index) for row in table.rows[index : index + 2])
        raise SettingError(
            f"line {table.rows[index + 1].line}: the time goes back from {before} to {after}; "
            "sort the rows, or import each log by itself"
        )
    return np.asarray(times)


def _from_clock(table: UserTable, column: Column) -> Array:
    """A date only has to change at midnight, so the order of its day and month does not matter."""
    times: list[float] = []
    days, last = 0, None
    for row in table.rows:
        cell = row.cell(column.index)
        if (now := clock_time(cell)) is None:
            raise SettingError(f"line {row.line}: {shown(cell)} is not a time such as 14:05:09.25")
        date, seconds, zone = now
        past_midnight = last is not None and seconds < last[1] - DAY_S / 2
        if last is not None and date != last[0] and not past_midnight:
            raise SettingError(
                f"line {row.line}: the date jumps from {last[0]} to {date}; "
                "import each day's log by itself"
            )
        days, last = days + past_midnight, now
        times.append(days * DAY_S + seconds - zone)
    return np.array(times)
