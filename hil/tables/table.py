"""A user's table: named columns, whose cells become numbers only when they are asked for.

Problems are raised as `SettingError`; `hil.toml_files.named` puts the file's name before them.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from firmware_interface.blocks import Array
from hil.errors import GyrosailWarning, SettingError, suggestion
from hil.scenario.complaints import shown
from hil.tables.delimited import SPACES, delimited_rows
from hil.tables.layout import SAMPLE_ROWS, Layout, Row, is_comment, layout_of
from hil.tables.numbers import MARKS, Cell, Decimal, is_missing, is_value, number, proven_marks
from hil.tables.units import factor_to, folded, name_and_unit
from hil.tables.workbook import OLD_EXCEL_MARK, ZIP_MARK, workbook_rows
from hil.text_files import read_bytes, table_text

MAX_BYTES = 200_000_000
TRUTH_VALUES = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str  # its number, from 1, if it has none
    name: str
    unit: str

    def factor_to(self, si: str, unit: str | None, option: str) -> float:
        """From its own unit, or from the one that the user gave with that option."""
        written = self.unit if unit is None else unit
        example = option + si.replace(" ", "_")
        if not written and si != "1":
            raise SettingError(
                f"column {self.heading!r} has no unit; add one to its heading, or give it as in "
                f"{example}"
            )
        if (factor := factor_to(si, written or "1")) is None:
            raise SettingError(
                f"column {self.heading!r} is in {written!r}, which cannot be converted to {si}; "
                f"choose another column, or give its unit as in {example}"
            )
        return factor


@dataclass(frozen=True)
class UserTable:
    columns: tuple[Column, ...]
    rows: list[Row]
    decimal: Decimal | None  # as the user gave it
    separator: str | None

    def column(self, wanted: str) -> Column:
        """By its heading, its name without the unit, or its number from 1."""
        for found in (
            [x for x in self.columns if x.heading == wanted],
            [x for x in self.columns if folded(wanted) in (folded(x.heading), folded(x.name))],
            [x for x in self.columns if str(x.index + 1) == wanted],
        ):
            if len(found) > 1:
                numbers = " and ".join(str(x.index + 1) for x in found)
                raise SettingError(f"columns {numbers} are all {wanted!r}; name one by its number")
            if found:
                return found[0]
        hint = suggestion(wanted, (x.heading for x in self.columns))
        raise SettingError(f"has no column {wanted!r}; {hint}")

    @cached_property
    def numeric(self) -> list[Column]:
        """The columns with some number or time in them."""
        return [x for x in self.columns if any(is_value(row.cell(x.index)) for row in self.rows)]

    def numbers(self, column: Column) -> Array:
        """NaN where a cell is empty, or says that it has no value."""
        cells = [row.cell(column.index) for row in self.rows]
        mark = self.decimal or self._mark_of(cells)
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            value = None if mark is None else number(cell, mark)
            if value is None or not math.isfinite(value):
                value = self._odd_one(cell, self.rows[index].line, column)
            values[index] = value
        return values

    def _mark_of(self, cells: list[Cell]) -> Decimal | None:
        """From the column if it can tell, else from the table; None if neither can."""
        proven = proven_marks(cells[:SAMPLE_ROWS]) or proven_marks(cells) or self._proven
        if not proven and self.separator != ";" and not any("," in str(x) for x in cells):
            return "point"
        return next(iter(proven)) if len(proven) == 1 else None

    @cached_property
    def _proven(self) -> set[Decimal]:
        return proven_marks(cell for row in self.rows[:SAMPLE_ROWS] for cell in row.cells)

    def _odd_one(self, cell: Cell, line: int, column: Column) -> float:
        if is_missing(cell):
            return math.nan
        if (truth := TRUTH_VALUES.get(str(cell).casefold())) is not None:
            return truth
        marks = MARKS if self.decimal is None else (self.decimal,)
        readings = {x for mark in marks if (x := number(cell, mark)) is not None}
        if len(readings) == 1 and math.isfinite(only := readings.pop()):
            return only
        where = f"line {line}: {shown(cell)} in column {column.heading!r}"
        if len(readings) == 2:
            raise SettingError(
                f"{where} could be {min(readings, key=abs):g} or {max(readings, key=abs):.12g}; "
                "give --decimal point or --decimal comma"
            )
        if str(cell).startswith("="):
            raise SettingError(f"{where} is a formula without a value; save it from a spreadsheet")
        given = f" with a decimal {self.decimal}" if self.decimal else ""
        raise SettingError(f"{where} is not a number{given}; mend it, or leave the cell empty")


def read_table(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Decimal | None = None,
) -> UserTable:
    data, separator = read_bytes(path, MAX_BYTES), None
    if data.startswith((ZIP_MARK, OLD_EXCEL_MARK)):
        rows = workbook_rows(data, sheet)
    elif sheet is not None:
        raise SettingError("is not a workbook, so it has no sheets; leave out --sheet")
    else:
        rows, separator = delimited_rows(table_text(path, data, encoding))
    layout = layout_of(rows)
    if layout is None:
        raise SettingError(
            f"has no numbers in its first {min(len(rows), SAMPLE_ROWS)} rows"
            if rows
            else "is empty"
        )
    body = list(_data(path, rows, layout, separator))
    width = max(len(layout.headings), *(len(row.cells) for row in body), 0)
    headings = (layout.headings + [""] * width)[:width]
    columns = tuple(
        Column(index, heading or str(index + 1), *name_and_unit(heading))
        for index, heading in enumerate(headings)
    )
    return UserTable(columns, body, decimal, separator)


def _data(path: Path, rows: list[Row], layout: Layout, separator: str | None) -> Iterator[Row]:
    """Without comments, repeated headings, and lone notes."""
    above = [row.cells for row in rows[: layout.first]]
    body = [x for x in rows[layout.first :] if not is_comment(x) and x.cells not in above]
    body = [x for x in body if not _is_note(x, layout)]
    least = max(layout.valued) + 1
    most = max([least, len(layout.headings)])
    if separator and len(body) > 2 and body[-1].width < least <= min(x.width for x in body[:-1]):
        message = f"{path}: line {body.pop().line} is cut short, and was left out"
        warnings.warn(message, GyrosailWarning, stacklevel=1)
    for row in body:
        too_many = layout.headings and any(map(is_value, row.cells[len(layout.headings) :]))
        if (separator in (",", SPACES) and too_many) or (separator == SPACES and row.width < least):
            raise SettingError(
                f"line {row.line} has {len(row.cells)} cells, but the table has "
                f"{len(layout.headings) or most} columns; if its numbers have decimal commas or "
                "gaps, separate the cells by semicolons"
            )
        yield row


def _is_note(row: Row, layout: Layout) -> bool:
    """Dashes alone, or one piece of text in a table whose rows hold several values."""
    texts = [cell for cell in row.cells if not is_missing(cell)]
    return not texts or (len(texts) == 1 and len(layout.valued) > 1 and not is_value(texts[0]))
