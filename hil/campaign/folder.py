"""A campaign's folder: what it is a campaign of, and a journal of the cases that have ended."""

import fcntl
import json
import os
import tomllib
from array import array
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil import run_folder
from hil.campaign.cases import Cases, digest_of
from hil.campaign.outcome import Outcome
from hil.errors import Fault, InputError
from hil.results import RECORDING_FILE, REPORT_FILE, SUMMARY_FILE
from hil.scenario.complaints import shown
from hil.text_files import read_text
from hil.write_up import machine

FORMAT = 1
ABOUT_FILE, SCENARIO_FILE, JOURNAL_FILE = "campaign.json", "scenario.toml", "journal.jsonl"
TABLE_FILE, RERUNS_FILE = "cases.csv", "reruns.txt"
FILES = (SCENARIO_FILE, JOURNAL_FILE, TABLE_FILE, RERUNS_FILE, SUMMARY_FILE, REPORT_FILE)
UNFINISHED = -1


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
        self.done, self._offsets = 0, array("q", [UNFINISHED]) * runs
        self._labels = {parameter.label for parameter in cases.parameters}
        if not str(self.scenario_file).isprintable():
            raise InputError(f"{shown(str(path))}: could not be pasted in a command; rename it")
        run_folder.create(path)
        try:
            self._lock = os.open(path, os.O_RDONLY)
            try:
                self._open(cases)
            except BaseException:
                os.close(self._lock)
                raise
        except OSError as error:
            raise run_folder.unusable(path, error) from error

    def unfinished(self) -> Iterator[int]:
        return (index + 1 for index, offset in enumerate(self._offsets) if offset == UNFINISHED)

    def add(self, outcome: Outcome) -> None:
        try:
            with (self.path / JOURNAL_FILE).open("ab") as journal:
                offset = journal.tell()
                journal.write(f"{outcome.model_dump_json()}\n".encode())
        except OSError as error:
            raise Fault(
                f"{self.path / JOURNAL_FILE} cannot be written: {error.strerror}"
            ) from error
        self._note(outcome, offset)

    def outcomes(self) -> Iterator[Outcome]:
        """In the order of their numbers."""
        with (self.path / JOURNAL_FILE).open("rb") as journal:
            for offset in self._offsets:
                if offset != UNFINISHED:
                    journal.seek(offset)
                    yield Outcome.model_validate_json(journal.readline())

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
        self._read_journal()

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

    def _read_journal(self) -> None:
        """A line that a kill or a full disk cut short is passed over, and its case flown again."""
        with (self.path / JOURNAL_FILE).open("a+b") as journal:
            offset, line = journal.seek(0), b"\n"
            for line in journal:
                try:
                    outcome = Outcome.model_validate_json(line)
                except ValidationError:
                    pass
                else:
                    if outcome.case.number >= 1 and outcome.case.values.keys() == self._labels:
                        self._note(outcome, offset)
                offset += len(line)
            if not line.endswith(b"\n"):
                journal.write(b"\n")

    def _note(self, outcome: Outcome, offset: int) -> None:
        number = outcome.case.number
        if number > len(self._offsets):
            raise InputError(
                f"{self.path}: holds more than {len(self._offsets):,} cases already; "
                "raise --runs, or choose another folder"
            )
        self.done += self._offsets[number - 1] == UNFINISHED
        self._offsets[number - 1] = offset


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
