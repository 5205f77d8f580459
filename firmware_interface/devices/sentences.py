"""Text of the form `$body*checksum`, as the VN-100 and our sketch write it."""

import re
from binascii import crc_hqx
from functools import reduce
from operator import xor

LONGEST = 300
SENTENCE = re.compile(rb"\$([ -#%%-)+-~]{1,%d})\*([0-9A-Fa-f]{4}|[0-9A-Fa-f]{2}|XX)\r?\n" % LONGEST)


def sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def is_intact(body: bytes, checksum: bytes) -> bool:
    """Two digits are the XOR of the body, and four its CRC. `XX` vouches for nothing."""
    if checksum == b"XX":
        return False
    return int(checksum, 16) == (reduce(xor, body) if len(checksum) == 2 else crc_hqx(body, 0))


class Sentences:
    """Cuts a stream into bodies and checksums."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[tuple[bytes, bytes]]:
        whole, newline, rest = (self._rest + data).rpartition(b"\n")
        self._rest = rest[-LONGEST - 8 :]
        return SENTENCE.findall(whole + newline)
