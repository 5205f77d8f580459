"""The one place where users' text files are decoded."""

import codecs
import re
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
# Most of our formats' characters are ASCII, so their zero bytes give an unmarked file away.
UNMARKED = {".000": "utf-32-le", "000.": "utf-32-be", ".0.0": "utf-16-le", "0.0.": "utf-16-be"}
SAMPLE_BYTES = 65_536
# In Windows-1251 whole words are beyond ASCII, as are the units с, м and В. In Windows-1252 such
# letters stand beside plain ones.
CYRILLIC_WORD = re.compile(
    rb"(?<![A-Za-z\xc0-\xff])(?:[\xc0-\xff]{2,}|[\xf1\xec\xc2])(?![A-Za-z\xc0-\xff])"
)
WESTERN_WORD = re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]")


def read_text(path: Path) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, and with any line ending."""
    data = read_bytes(path, MAX_BYTES)
    return _decoded(path, data, _encoding(data), "save the file as UTF-8")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > most:
        raise InputError(f"{path}: is over {most:,} bytes; is it the file that you meant?")
    return data


def table_text(path: Path, data: bytes, encoding: str | None) -> str:
    """As `read_text`, but also in Windows-1251 or -1252, or in the encoding that is named."""
    if encoding is None:
        encoding = _encoding(data)
        if encoding == "utf-8" and not data.startswith(codecs.BOM_UTF8) and not _is_utf8(data):
            encoding = _code_page(path, data)
    try:
        return _decoded(path, data, encoding, "save the file as UTF-8, or give its --encoding")
    except (LookupError, UnicodeError):
        raise InputError(f"--encoding {encoding}: is not known; try cp1251 or cp1252") from None


def _decoded(path: Path, data: bytes, encoding: str, cure: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}: line {line} is not valid {encoding.upper()}; {cure}") from error
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    lanes = (data[start:SAMPLE_BYTES:4] for start in range(4))
    zeros = "".join("0" if 4 * lane.count(0) > len(lane) else "." for lane in lanes)
    return UNMARKED.get(zeros, "utf-8")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(path: Path, data: bytes) -> str:
    cyrillic, western = (len(x.findall(data[:SAMPLE_BYTES])) for x in (CYRILLIC_WORD, WESTERN_WORD))
    if cyrillic == western > 0:
        raise InputError(
            f"{path}: is not UTF-8, and could be Russian or Western text; "
            "give --encoding cp1251 or --encoding cp1252"
        )
    return "cp1251" if cyrillic > western else "cp1252"
