"""Find a table's headings and its data among titles, notes and blank rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from hil.tables.numbers import Cell, is_missing, is_value, number
from hil.tables.units import BRACKETED, name_and_unit, unit_of

SAMPLE_ROWS = 300
SPREADSHEET_ERROR = re.compile(r"#[\w/]+[!?]|#\w/\w|#{4,}")


class Row(NamedTuple):
    """Never blank, and without empty cells at its end."""

    line: int
    cells: list[Cell]
    width: int  # with those empty cells

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Layout(NamedTuple):
    headings: list[str]  # none, if the table has no such row
    first: int  # the index of the first row of data
    valued: frozenset[int]  # the columns that hold numbers or times


def row_of(line: int, cells: Sequence[Cell]) -> Row | None:
    trimmed = [x.strip().strip("\x00\u200b\ufeff") if isinstance(x, str) else x for x in cells]
    while trimmed and trimmed[-1] == "":
        trimmed.pop()
    return Row(line, trimmed, len(cells)) if trimmed else None


def is_comment(row: Row) -> bool:
    first = str(row.cells[0])
    return first.startswith(("#", "//")) and not SPREADSHEET_ERROR.fullmatch(first)


def layout_of(rows: Sequence[Row]) -> Layout | None:
    """None if no row holds a number."""
    sample = rows[:SAMPLE_ROWS]
    patterns = [_valued(row) for row in sample]
    counts = Counter(pattern for pattern in patterns if pattern)
    if not counts:
        return None
    # A few wide rows of data outweigh many lines such as "Rate; 200" above them.
    valued = max(counts, key=lambda pattern: counts[pattern] * len(pattern) ** 3)
    first = next(
        index
        for index, (row, pattern) in enumerate(zip(sample, patterns, strict=True))
        if pattern & valued and all(x in pattern or is_missing(row.cell(x)) for x in valued)
    )
    # A damaged row under the headings counts as data, so that it is reported and not skipped.
    above = [index for index in range(first) if _heads(sample[index], valued)]
    if above := [index for index in above if not is_comment(sample[index])][-1:] or above[-1:]:
        return Layout(_headings(sample[: above[0] + 1]), above[0] + 1, valued)
    return Layout([], first, valued)


def _valued(row: Row) -> frozenset[int]:
    cells = () if is_comment(row) else row.cells
    return frozenset(column for column, cell in enumerate(cells) if is_value(cell))


def _heads(row: Row, valued: frozenset[int]) -> bool:
    """Has it a name for most of those columns? Channels may be named 1, 2, 3."""
    cells = [row.cell(column) for column in sorted(valued)]
    numbers = [number(cell, "point") for cell in cells if is_value(cell)]
    channels = numbers == list(range(1, len(numbers) + 1)) and not SPREADSHEET_ERROR.fullmatch(
        str(cells[0])
    )
    named = 2 * sum(cell != "" for cell in cells) > len(cells)
    return channels and named and not all(map(is_missing, cells))


def _headings(rows: Sequence[Row]) -> list[str]:
    """From the last row, or from the last two if it holds only units."""
    last = _texts(rows[-1])
    written = [text for text in last if text and not is_missing(text)]
    units = sum(bool(unit_of(x) or (BRACKETED.fullmatch(x) and x[0] in "[(")) for x in written)
    if len(rows) < 2 or 2 * units <= len(written) or len(rows[-2].cells) < len(written):
        return last
    return [
        f"{name} [{unit.strip('[]()')}]"
        if not is_missing(unit) and not name_and_unit(name)[1]
        else name
        for name, unit in zip_longest(_texts(rows[-2]), last, fillvalue="")
    ]


def _texts(row: Row) -> list[str]:
    first, *rest = (f"{x:g}" if isinstance(x, float) else " ".join(x.split()) for x in row.cells)
    return [first.lstrip("#/ ") or first, *rest]
