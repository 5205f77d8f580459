"""Find a head's readings, and the true distances, in a user's table."""

import warnings
from collections.abc import Sequence

import numpy as np

from firmware_interface.blocks import Array
from hil.errors import GyrosailWarning, SettingError
from hil.tables.table import Column, UserTable
from hil.tables.units import factor_to, folded, unit_of

RAW_WORDS = ("raw", "reading", "count", "adc", "volt", "register", "показани", "код", "напряжени")
DISTANCE_WORDS = ("gauge", "true", "reference", "distance", "эталон", "расстояние")
LARGEST = 1e15


def gauge_points(
    table: UserTable, raw: str | None, distance: str | None, unit: str | None
) -> tuple[Array, Array]:
    """The readings, and the distances in metres. Rows that lack either are left out."""
    given = table.column(raw) if raw else None
    others = [x for x in table.numeric if x != given]
    others = [x for x in others if not _says(x, RAW_WORDS) or _says(x, DISTANCE_WORDS)]
    lengths = [x for x in others if factor_to("m", x.unit)]
    others = [x for x in others if not unit_of(x.unit)]
    true = (
        table.column(distance) if distance else _only(lengths or others, DISTANCE_WORDS, "distance")
    )
    reading = given or _only([x for x in _untimed(table) if x != true], RAW_WORDS, "raw")
    if reading == true:
        raise SettingError(f"column {true.heading!r} cannot be both --raw and --distance")
    distances = _bounded(table, true) * true.factor_to("m", unit, "--unit ")
    readings = _readings(table, reading)
    lacking = np.isnan(readings) | np.isnan(distances)
    if lacking.any():
        lines = ", ".join(str(table.rows[x].line) for x in np.flatnonzero(lacking)[:10])
        _warn(f"left out for want of a reading or a distance: line {lines}")
    return readings[~lacking], distances[~lacking]


def still_readings(table: UserTable, raw: str | None) -> Array:
    column = table.column(raw) if raw else _only(_untimed(table), RAW_WORDS, "raw")
    readings = _readings(table, column)
    if np.isnan(readings).all():
        raise SettingError(f"column {column.heading!r} has no readings")
    return readings[~np.isnan(readings)]


def _readings(table: UserTable, column: Column) -> Array:
    """As a driver gives them: counts, or volts."""
    unit = unit_of(column.unit)
    if unit and unit.si == "m":
        _warn(
            f"column {column.heading!r} is a length, but a rig gives a calibration the device's "
            "own counts or volts; the fit holds only if those are the same numbers"
        )
    return _bounded(table, column) * (unit.factor if unit and unit.si == "V" else 1)


def _bounded(table: UserTable, column: Column) -> Array:
    values = table.numbers(column)
    for index in np.flatnonzero(np.abs(values) > LARGEST):
        raise SettingError(
            f"line {table.rows[index].line}: {values[index]:g} is too large; mend it"
        )
    return values


def _untimed(table: UserTable) -> list[Column]:
    return [x for x in table.numeric if not factor_to("s", x.unit) and folded(x.name) != "time"]


def _says(column: Column, words: Sequence[str]) -> bool:
    return any(part.startswith(tuple(words)) for part in folded(column.heading).split("_"))


def _only(columns: Sequence[Column], words: Sequence[str], option: str) -> Column:
    likely = columns if len(columns) == 1 else [x for x in columns if _says(x, words)]
    if len(likely) == 1:
        return likely[0]
    if not columns:
        raise SettingError(f"has no column of bare numbers that could be --{option}")
    headings = " or ".join(repr(x.heading) for x in likely or columns)
    raise SettingError(f"either of {headings} could be meant; name one with --{option}")


def _warn(message: str) -> None:
    warnings.warn(message, GyrosailWarning, stacklevel=1)
