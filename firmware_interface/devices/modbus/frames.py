"""The part of Modbus RTU that reads registers."""

import struct

FUNCTIONS = {"holding": 3, "input": 4}
REQUEST = struct.Struct(">BBHH")  # unit, function, first register, count
REQUEST_BYTES, REPLY_OVERHEAD, REFUSAL_BYTES = 8, 5, 5
REFUSED = 0x80
MAX_REGISTERS = 125
BAD_FUNCTION, BAD_ADDRESS = 1, 2


def _crc_of_byte(byte: int) -> int:
    for _ in range(8):
        byte = (byte >> 1) ^ 0xA001 if byte & 1 else byte >> 1
    return byte


CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def crc(data: bytes) -> int:
    """Zero over a whole frame."""
    value = 0xFFFF
    for byte in data:
        value = (value >> 8) ^ CRC_TABLE[(value ^ byte) & 0xFF]
    return value


def framed(body: bytes) -> bytes:
    return body + crc(body).to_bytes(2, "little")


def find_frame(data: bytes, head: bytes, size: int) -> bytes | None:
    """By its content, since USB adapters blur the pauses that mark frames, and some echo."""
    start = data.find(head)
    while 0 <= start <= len(data) - size:
        if not crc(frame := data[start : start + size]):
            return frame
        start = data.find(head, start + 1)
    return None
