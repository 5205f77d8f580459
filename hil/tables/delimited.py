"""Rows of cells from text, whichever separator it has."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hil.errors import SettingError
from hil.tables.layout import SAMPLE_ROWS, Row, layout_of, row_of
from hil.tables.numbers import is_value
from hil.tables.units import unit_of

SPACES, NONE = " ", "\x1f"
SEPARATORS = ("\t", ";", "|", ",", SPACES, NONE)  # of two that fit equally, the first is taken
DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
# Spaces separate cells, but not within quotes, or before a unit in brackets.
SPACED_CELL = re.compile(r'"([^"]*)"|((?:^[#/]+\s*)?\S+(?:\s+[\[(][^\])]*[\])])?)')


def delimited_rows(text: str) -> tuple[list[Row], str]:
    """With the separator."""
    text = text.rstrip("\x1a\x00")  # what DOS, or a logger that lost power, leaves at the end
    if 10 * text.count("\x00") > len(text):
        raise SettingError("is not text; save the table as CSV or xlsx")
    if declared := DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(SEPARATORS, key=lambda x: _fit(text, x))
    return list(_rows(text, separator)), separator


def _fit(text: str, separator: str) -> float:
    """How much like a table of numbers the text looks, when it is cut at this separator."""
    try:
        rows = list(islice(_rows(text, separator), SAMPLE_ROWS))
    except SettingError:
        return -1
    layout = layout_of(rows)
    if layout is None or (separator != NONE and max(row.width for row in rows[layout.first :]) < 2):
        return 0
    data = rows[layout.first :]
    numbers = sum(sum(map(is_value, x.cells)) / sum(y != "" for y in x.cells) for x in data)
    # Decimal commas, cut as separators, leave columns without a name, or "mm" as one.
    named = len(layout.headings) > max(layout.valued)
    if separator in (",", SPACES) and len(layout.headings) == 2 and unit_of(layout.headings[1]):
        named = False
    return numbers * (1 if named else 0.25)


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if separator == SPACES:
        for number, line in enumerate(lines, start=1):
            if row := row_of(number, ["".join(x) for x in SPACED_CELL.findall(line)]):
                yield row
        return
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > start and sum(x.count(separator) for x in cells) > len(cells):
                raise csv.Error("a quotation mark is never closed")
            if row := row_of(start, cells):
                yield row
            start = reader.line_num + 1
    except csv.Error as error:
        raise SettingError(f"line {start}: {error}; check its quotation marks") from None
