"""Recordings: MCAP files with one message for each recorded tick.

Messages are CDR with a ROS 2 schema. For a row of doubles that is four bytes and then the row
itself, so it is exact and quick to write, and other MCAP tools can still decode it.
"""

import json
import os
import re
import struct
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from mcap.exceptions import McapError
from mcap.records import McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader
from mcap.writer import CompressionType, Writer

from firmware_interface.blocks import Array
from firmware_interface.signals import Signal, SignalTable
from hil.errors import Fault, GyrosailWarning, InputError
from hil.results import RECORDING_FILE

FORMAT = 1
TOPIC = "/ticks"
HEADER_RECORD, SUMMARY_RECORD = "gyrosail", "gyrosail.summary"
CDR_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
FLUSH_SECONDS = 0.25
BATCH_ROWS = 2048


class Recorder:
    """Never overwrites a file. What it has flushed stays readable, whatever ends the process."""

    def __init__(self, path: Path, table: SignalTable, about: Mapping[str, Any]) -> None:
        self._path = path
        self._file = path.open("xb")
        self._writer = Writer(self._file, compression=CompressionType.LZ4)
        self._flushed = -FLUSH_SECONDS
        header = {
            "format": FORMAT,
            "version": version("gyrosail"),
            "signals": described(table),
            **about,
        }
        self._writer.start(library=f"gyrosail/{header['version']}")
        self._writer.add_metadata(HEADER_RECORD, _encoded(header))
        schema = self._writer.register_schema("gyrosail/msg/Tick", "ros2msg", _schema(table))
        self._channel = self._writer.register_channel(TOPIC, "cdr", schema)

    def write(self, rows: Array) -> None:
        stamps = np.rint(rows[:, 0] * 1e9).astype(np.int64).tolist()
        with self._as_fault():
            for stamp, row in zip(stamps, rows.astype("<f8", copy=False), strict=True):
                data = CDR_LITTLE_ENDIAN + row.tobytes()
                self._writer.add_message(self._channel, stamp, data, stamp)
            if time.monotonic() - self._flushed > FLUSH_SECONDS:
                self._writer.flush()
                self._flushed = time.monotonic()

    def close(self, summary: Mapping[str, Any] | None) -> None:
        if self._file.closed:
            return
        with self._as_fault():
            if summary is not None:
                self._writer.add_metadata(SUMMARY_RECORD, _encoded(summary))
            self._writer.finish()
            self._file.close()

    @contextmanager
    def _as_fault(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError):
                self._file.close()
            raise Fault(f"{self._path} cannot be written: {error.strerror}") from error


class Recording:
    """Reads a batch at a time, so that memory does not grow with the length of the run."""

    def __init__(self, path: Path) -> None:
        self.path = path / RECORDING_FILE if path.is_dir() else path
        try:
            record = next(x for x in self._records() if isinstance(x, Metadata | Message))
            if not isinstance(record, Metadata) or record.name != HEADER_RECORD:
                raise ValueError
            self.about = {key: json.loads(value) for key, value in record.metadata.items()}
            written = self.about["format"]
            if written == FORMAT:
                self.table = table_from(self.about["signals"])
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from error
        except (StopIteration, KeyError, TypeError, *_DAMAGE) as error:
            raise InputError(f"{self.path}: is not a gyrosail recording") from error
        if written != FORMAT:
            raise InputError(
                f"{self.path}: has format {written!r}, but this gyrosail reads format {FORMAT}; "
                "upgrade gyrosail"
            )

    def batches(self) -> Iterator[Array]:
        """Every row up to the end of the file, or up to the first damage, with a warning."""
        batch: list[Array] = []
        count = 0
        try:
            for record in self._records():
                if isinstance(record, Message):
                    offset = len(CDR_LITTLE_ENDIAN)
                    batch.append(np.frombuffer(record.data, "<f8", self.table.width, offset))
                    count += 1
                if len(batch) == BATCH_ROWS:
                    yield np.array(batch)
                    batch = []
        except _DAMAGE:
            message = f"{self.path}: is cut short or damaged; its first {count} samples were read"
            warnings.warn(message, GyrosailWarning, stacklevel=1)
        if batch:
            yield np.array(batch)

    def _records(self) -> Iterator[McapRecord]:
        with self.path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            yield from StreamReader(file, validate_crcs=True, record_size_limit=size).records


# What mcap and lz4 raise on a file that is cut short or corrupted.
_DAMAGE = (McapError, ValueError, RuntimeError, struct.error, OverflowError, MemoryError)


def read_recording(path: str | os.PathLike[str]) -> dict[str, Array]:
    """Every signal of a run's folder or recording, by name, with a row for each sample."""
    recording = Recording(Path(path))
    return by_name(list(recording.batches()), recording.table)


def by_name(batches: list[Array], table: SignalTable) -> dict[str, Array]:
    rows = np.concatenate([np.empty((0, table.width)), *batches])
    return {signal.name: rows[:, table.index(signal)] for signal in table}


def _encoded(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: json.dumps(value) for key, value in values.items()}


def _schema(table: SignalTable) -> bytes:
    fields = (
        f"float64 {label}  # [{signal.unit}]\n" for signal in table for label in signal.labels
    )
    return "".join(fields).encode()


def described(table: SignalTable) -> list[dict[str, Any]]:
    return [
        {name: getattr(x, name) for name in ("name", "unit", "axes", "description", "choices")}
        for x in table
    ]


def table_from(entries: Iterable[Mapping[str, Any]]) -> SignalTable:
    return SignalTable(map(_signal, entries))


def _signal(entry: Mapping[str, Any]) -> Signal:
    signal = Signal(
        entry["name"],
        entry["unit"],
        entry["description"],
        tuple(entry["axes"]),
        choices=tuple(entry.get("choices", ())),
    )
    check_recordable(signal)
    return signal


def check_recordable(signal: Signal) -> None:
    """Labels and units become names in C, and headings where a spreadsheet would run a formula."""
    for label in signal.labels:
        if not (label.isidentifier() and label.isascii()):
            raise ValueError(f"{label!r} must be a name that C allows, since it becomes one")
    if not re.fullmatch(r"[\w /%^°·*.-]*", signal.unit):
        raise ValueError(f"{signal.name} has the unit {signal.unit!r}; write it like 'kg m2/s'")
