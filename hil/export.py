"""Tables for spreadsheets, and a recording as one."""

import csv
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from hil.errors import InputError
from hil.recording import Recording
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE
from hil.units import with_unit

# Where a formula could start: a spreadsheet may split a cell at its own locale's separator.
FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"\x00\ufeff]*[=+\-@＝＋－＠])")


def safe_cell(value: object) -> object:
    """Text gets an apostrophe wherever a spreadsheet might see a formula. Numbers stay numbers."""
    return FORMULA_START.sub("'", value) if isinstance(value, str) else value


def export_csv(source: Path, target: Path) -> int:
    """Write a row for each sample, in SI units and to full precision. Returns their number."""
    recording = Recording(source)
    header = (with_unit(label, x.unit) for x in recording.table for label in x.labels)
    rows = (row for batch in recording.batches() for row in batch.tolist())
    if _same_file(target, recording.path):
        raise _belongs_to_a_run(target)
    return write_table(target, header, rows)


def write_table(
    target: Path,
    header: Iterable[str],
    rows: Iterable[Iterable[object]],
    spare: Iterable[Path] = (),
) -> int:
    """Write UTF-8 CSV, but not over a run's files or those in `spare`. Returns the rows' number."""
    real = Path(os.path.realpath(target))
    if os.path.lexists(real) and real.name in (RECORDING_FILE, SUMMARY_FILE, REPORT_FILE):
        raise _belongs_to_a_run(target)
    if any(_same_file(target, path) for path in spare):
        raise InputError(f"{target}: is the input; name another file for the table")
    # Written aside and renamed, so that a failure spares an older table. Pipes are written as is.
    in_place = os.path.lexists(target) and target.exists() and not target.is_file()
    partial = target if in_place else real.with_name(f".{real.name}.{os.getpid()}.part")
    try:
        with partial.open("w", newline="", encoding="utf-8", errors="replace") as file:
            count = _write(file, header, rows)
        if not in_place:
            partial.replace(real)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error
    finally:
        if not in_place and os.path.lexists(partial):
            partial.unlink()
    return count


def _write(file: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> int:
    writer = csv.writer(file)
    writer.writerow(map(safe_cell, header))
    count = 0
    for row in rows:
        writer.writerow(map(safe_cell, row))
        count += 1
    return count


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _belongs_to_a_run(target: Path) -> InputError:
    return InputError(f"{target}: belongs to a run; name another file for the table")
