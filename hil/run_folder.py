"""The folder that a run writes to. An earlier run is never overwritten."""

import itertools
import re
import time
from collections.abc import Iterator
from pathlib import Path

from hil.errors import InputError
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE

DEFAULT_PARENT = Path("runs")


def unused_folder(scenario_name: str) -> Path:
    """Create `runs/NAME-DATE-TIME`, with a number added if that is taken."""
    name = re.sub(r"[^\w.-]+", "_", scenario_name)[:60]
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    create(DEFAULT_PARENT)
    numbered = (f"{stem}-{number}" for number in itertools.count(2))
    return first_free(DEFAULT_PARENT / name for name in itertools.chain([stem], numbered))


def first_free(candidates: Iterator[Path]) -> Path:
    """Create the first of these folders that does not exist."""
    while True:
        folder = next(candidates)
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            raise unusable(folder, error) from error
        return folder


def refuse_if_used(folder: Path) -> None:
    for name in (RECORDING_FILE, SUMMARY_FILE, REPORT_FILE):
        try:
            (folder / name).lstat()
        except FileNotFoundError:
            continue
        except OSError as error:
            raise unusable(folder, error) from error
        raise InputError(f"{folder}: already holds a run ({name}); choose another folder")


def create(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unusable(folder, error) from error


def unusable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot hold a run: {error.strerror}; choose another folder")
