"""The one place where users' text files are decoded."""

import codecs
from pathlib import Path

from hil.errors import InputError

MAX_BYTES = 1_000_000
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Our formats begin with an ASCII character, so its zero bytes give an unmarked file away.
UNMARKED = {".000": "utf-32-le", "000.": "utf-32-be", ".0": "utf-16-le", "0.": "utf-16-be"}


def read_text(path: Path) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, and with any line ending."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is over {MAX_BYTES:,} bytes; is it the file that you meant?")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}: line {line} is not valid {encoding.upper()}; save the file as UTF-8"
        ) from error
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    zeros = "".join("." if byte else "0" for byte in data[:4])
    return UNMARKED.get(zeros) or UNMARKED.get(zeros[:2], "utf-8")
