"""A campaign's folder: what it is a campaign of, and whether it may be taken up again."""

import fcntl
import json
import os
import tomllib
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hil import run_folder
from hil.campaign.cases import Cases, digest_of
from hil.campaign.journal import Journal
from hil.errors import InputError
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE
from hil.scenario.complaints import shown
from hil.text_files import read_text
from hil.write_up import machine

FORMAT = 1
ABOUT_FILE, SCENARIO_FILE, JOURNAL_FILE = "campaign.json", "scenario.toml", "journal.jsonl"
TABLE_FILE, RERUNS_FILE = "cases.csv", "reruns.txt"
FILES = (SCENARIO_FILE, JOURNAL_FILE, TABLE_FILE, RERUNS_FILE, SUMMARY_FILE, REPORT_FILE)


class CampaignFolder:
    """Starts a campaign or takes it up again, and keeps any other out until `close`."""

    def __init__(self, path: Path, cases: Cases, runs: int) -> None:
        self.path, self.scenario_file = path, path.resolve() / SCENARIO_FILE
        self.about: dict[str, Any] = {
            "format": FORMAT,
            "version": version("gyrosail"),
            "scenario": cases.document,
            "own_files": {file: digest_of(file) for file in cases.own_files},
            "machine": machine(),
        }
        if not str(self.scenario_file).isprintable():
            raise InputError(f"{shown(str(path))}: could not be pasted in a command; rename it")
        run_folder.create(path)
        try:
            self._lock = os.open(path, os.O_RDONLY)
            try:
                self._open(cases)
                self.journal = Journal(path / JOURNAL_FILE, runs, cases)
                if self.journal.done < runs:  # an older verdict must not pass for this one's
                    for name in (SUMMARY_FILE, REPORT_FILE):
                        (path / name).unlink(missing_ok=True)
            except BaseException:
                os.close(self._lock)
                raise
        except OSError as error:
            raise run_folder.unusable(path, error) from error

    def write(self, name: str, parts: Iterable[str]) -> None:
        """Aside and then renamed, so that a kill leaves the older file or the newer."""
        partial = self.path / f".{name}.part"
        try:
            with partial.open("w", encoding="utf-8", errors="replace") as file:
                file.writelines(parts)
            partial.replace(self.path / name)
        finally:
            partial.unlink(missing_ok=True)

    def close(self) -> None:
        os.close(self._lock)

    def _open(self, cases: Cases) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: another campaign is running there") from None
        except OSError:
            pass  # some network file systems have no locks
        if os.path.lexists(self.path / ABOUT_FILE):
            self._check_same()
        else:
            for name in (x for x in (*FILES, RECORDING_FILE) if os.path.lexists(self.path / x)):
                raise InputError(
                    f"{self.path}: holds {name}, but no campaign; choose another folder"
                )
            self.write(ABOUT_FILE, [json.dumps(self.about, indent=2), "\n"])
        if not self.scenario_file.exists():
            self.write(SCENARIO_FILE, [cases.text])
        elif not _says(self.scenario_file, cases.document):
            raise InputError(
                f"{self.path / SCENARIO_FILE}: has been changed, but reruns need it as it was; "
                "move it away, and it will be written again"
            )

    def _check_same(self) -> None:
        file = self.path / ABOUT_FILE
        try:
            theirs = json.loads(read_text(file))
            if theirs["format"] != FORMAT:
                raise InputError(
                    f"{file}: format is {shown(theirs['format'])}, but this gyrosail reads "
                    f"{FORMAT}; upgrade gyrosail, or choose another folder"
                )
            differences = [
                *_differences("gyrosail", theirs["version"], self.about["version"]),
                *_differences("", theirs["scenario"], self.about["scenario"]),
                *(
                    f"{own} has been edited"
                    for own, digest in self.about["own_files"].items()
                    if theirs["own_files"].get(own, digest) != digest
                ),
            ]
        except (json.JSONDecodeError, RecursionError, LookupError, TypeError, AttributeError):
            raise InputError(f"{file}: is damaged, or not ours; choose another folder") from None
        if differences:
            raise InputError(
                f"{self.path}: holds another campaign: {'; '.join(differences[:3])}. "
                "Repeat its command to resume it, or choose another folder"
            )


def _says(file: Path, document: dict[str, Any]) -> bool:
    try:
        return tomllib.loads(read_text(file)) == document
    except (ValueError, RecursionError):
        return False


def _differences(name: str, theirs: Any, ours: Any) -> Iterator[str]:
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            yield from _differences(f"{name}.{key}".lstrip("."), theirs.get(key), ours.get(key))
    elif theirs != ours:
        there, here = ("unset" if x is None else shown(x) for x in (theirs, ours))
        yield f"{name} is {there} there, and {here} here"
