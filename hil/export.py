"""A recording as a table."""

import csv
import os
from pathlib import Path
from typing import TextIO

from hil.errors import InputError
from hil.recording import Recording
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE
from hil.units import with_unit


def export_csv(source: Path, target: Path) -> int:
    """Write a row for each sample, in SI units and to full precision. Returns their number."""
    recording = Recording(source)
    real = Path(os.path.realpath(target))
    if real.exists() and (
        real.samefile(recording.path) or real.name in (RECORDING_FILE, SUMMARY_FILE, REPORT_FILE)
    ):
        raise InputError(f"{target}: belongs to a run; name another file for the table")
    # Written aside and renamed, so that a failure spares an older table. Pipes are written as is.
    in_place = target.exists() and not target.is_file()
    partial = target if in_place else real.with_name(f".{real.name}.{os.getpid()}.part")
    try:
        with partial.open("w", newline="", encoding="utf-8") as file:
            count = _write(recording, file)
        if not in_place:
            partial.replace(real)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error
    finally:
        if not in_place and partial.exists():
            partial.unlink()
    return count


def _write(recording: Recording, file: TextIO) -> int:
    writer = csv.writer(file)
    writer.writerow(with_unit(label, x.unit) for x in recording.table for label in x.labels)
    count = 0
    for rows in recording.batches():
        writer.writerows(rows.tolist())
        count += len(rows)
    return count
