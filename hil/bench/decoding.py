"""A capture of a VN-100's bytes, as a table."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from firmware_interface.devices.vn100 import layouts
from firmware_interface.devices.vn100.decoder import Decoder, Packet
from hil.errors import InputError
from hil.export import write_table

CHUNK_BYTES = 1 << 16
SCALAR_FIRST = layouts.QUATERNION[-1:] + layouts.QUATERNION[:-1]
LEADING = (*layouts.UPTIME, *layouts.RATE, *SCALAR_FIRST, *layouts.ANGLES)


@dataclass(frozen=True)
class Decoded:
    rows: int
    rejected: int
    replies: int
    skipped_bytes: int


def decode_vn100(source: Path, target: Path) -> Decoded:
    """The capture is read twice: for its columns, and then for its rows."""
    with ExitStack() as held:
        try:
            file = _rereadable(held.enter_context(source.open("rb")), held)
            survey = Decoder()
            kinds = dict.fromkeys(layout for layout, _ in _packets(file, survey))
        except OSError as error:
            raise InputError(f"{source}: cannot be read: {error.strerror}") from error
        if not kinds:
            raise InputError(
                f"{source}: has no valid VN-100 packet in {survey.skipped_bytes:,} bytes "
                f"({survey.rejected:,} rejected); was it captured as raw bytes, at the right baud?"
            )
        places = {layout: _places(layout) for layout in kinds}
        found = dict.fromkeys([*layouts.RATE, *(x for place in places.values() for x in place)])
        header = [x for x in LEADING if x in found] + [x for x in found if x not in LEADING]
        orders = {layout: [place.get(x) for x in header] for layout, place in places.items()}
        size, decoder = file.tell(), Decoder()
        rows = (
            [None if index is None else values[index] for index in orders[layout]]
            for layout, values in _packets(file, decoder, size)
        )
        count = write_table(target, header, rows, spare=[source])
    return Decoded(count, decoder.rejected, len(decoder.replies), decoder.skipped_bytes)


def _places(layout: layouts.Layout) -> dict[str, int]:
    """By column. Uncompensated values take the plain names if the packet has no others."""
    plain = {name: name.removeprefix("raw_") for name in layout.columns}
    return {
        name if plain[name] in layout.columns else plain[name]: index
        for index, name in enumerate(layout.columns)
    }


def _rereadable(file: IO[bytes], held: ExitStack) -> IO[bytes]:
    if file.seekable():
        return file
    copy = held.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    return copy


def _packets(file: IO[bytes], decoder: Decoder, size: int | None = None) -> Iterator[Packet]:
    """Up to `size`, since a logger may still be adding to the file."""
    size = file.seek(0, 2) if size is None else size
    file.seek(0)
    while chunk := file.read(min(CHUNK_BYTES, size - file.tell())):
        yield from decoder.feed(chunk)
    yield from decoder.feed(b"", last=True)
