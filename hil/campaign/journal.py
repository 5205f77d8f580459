"""A line of JSON for each case that has ended. Memory holds only where each line starts."""

import codecs
import warnings
from array import array
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from hil.campaign.cases import Cases
from hil.campaign.outcome import Outcome
from hil.errors import Fault, GyrosailWarning, InputError

UNFINISHED = -1


class Journal:
    def __init__(self, path: Path, runs: int, cases: Cases) -> None:
        self._path, self._offsets, self.done = path, array("q", [UNFINISHED]) * runs, 0
        self._labels = {parameter.label for parameter in cases.parameters}
        self._read()

    def unfinished(self) -> Iterator[int]:
        return (index + 1 for index, offset in enumerate(self._offsets) if offset == UNFINISHED)

    def add(self, outcome: Outcome) -> None:
        try:
            with self._path.open("ab") as file:
                offset = file.tell()
                file.write(f"{outcome.model_dump_json()}\n".encode())
        except OSError as error:
            raise Fault(f"{self._path} cannot be written: {error.strerror}") from error
        self._note(outcome, offset)

    def __iter__(self) -> Iterator[Outcome]:
        """In the order of their numbers."""
        with self._path.open("rb") as file:
            for offset in self._offsets:
                if offset != UNFINISHED:
                    file.seek(offset)
                    yield Outcome.model_validate_json(file.readline().removeprefix(codecs.BOM_UTF8))

    def _read(self) -> None:
        with self._path.open("a+b") as file:
            offset, line, damaged = file.seek(0), b"\n", list[int]()
            for number, line in enumerate(file, start=1):
                if outcome := self._parsed(line):
                    self._note(outcome, offset)
                elif line.strip():
                    damaged.append(number)
                offset += len(line)
            if not line.endswith(b"\n"):  # a kill or a full disk cut it short
                file.write(b"\n")
        if damaged and self.done < len(self._offsets):
            warnings.warn(
                f"{self._path}: line {damaged[0]} cannot be read ({len(damaged):,} in all); "
                "a case that has no other line is flown again",
                GyrosailWarning,
                stacklevel=1,
            )

    def _parsed(self, line: bytes) -> Outcome | None:
        try:
            outcome = Outcome.model_validate_json(line.removeprefix(codecs.BOM_UTF8))
        except ValidationError:
            return None
        ours = outcome.case.number >= 1 and outcome.case.values.keys() == self._labels
        return outcome if ours else None

    def _note(self, outcome: Outcome, offset: int) -> None:
        number = outcome.case.number
        if number > len(self._offsets):
            raise InputError(
                f"{self._path.parent}: holds more than {len(self._offsets):,} cases already; "
                "raise --runs, or choose another folder"
            )
        self.done += self._offsets[number - 1] == UNFINISHED
        self._offsets[number - 1] = offset
