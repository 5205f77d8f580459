"""Find the VN-100's packets in a stream that may hold anything else as well."""

import re
from binascii import crc_hqx
from contextlib import suppress

from firmware_interface.devices.sentences import LONGEST, SENTENCE, is_intact
from firmware_interface.devices.vn100.layouts import SYNC, TEXT_LAYOUTS, Layout, binary_layout

Packet = tuple[Layout, tuple[float, ...]]

START = re.compile(rb"\xfa|\$(?:VN|V?\Z)")
UNFINISHED_TEXT = re.compile(rb"\$[ -#%%-~]{0,%d}\r?\Z" % (LONGEST + 5))
CRC_BYTES = 2


class Decoder:
    """There is no length and no escaping, so only a checksum tells a packet from chance."""

    def __init__(self) -> None:
        self._rest = b""
        self.replies: list[str] = []  # intact sentences that hold no sample; the caller takes them
        self.rejected = 0  # what began as a packet, and failed its check or was cut short
        self.skipped_bytes = 0  # all that belong to no valid packet

    def feed(self, data: bytes, last: bool = False) -> list[Packet]:
        """The packets that these bytes complete. After the `last` ones, nothing is held back."""
        data, packets = self._rest + data, list[Packet]()
        position = used = 0
        kept = len(data)
        while found := START.search(data, position):
            start = found.start()
            take = self._binary if data[start] == SYNC[0] else self._text
            end = take(data, start, packets, last)
            if end is None:
                kept = start
                break
            used += end - start
            position = max(end, start + 1)
        self._rest = data[kept:]
        self.skipped_bytes += kept - used
        return packets

    # Each returns the end of a valid packet, `start` if there is none, or None to wait for more.

    def _binary(self, data: bytes, start: int, packets: list[Packet], last: bool) -> int | None:
        if start + 1 == len(data) or (body := start + 2 + 2 * data[start + 1].bit_count()) > len(
            data
        ):
            return start if last else None
        if (layout := binary_layout(data[start + 1 : body])) is None:
            return start
        end = body + layout.payload.size + CRC_BYTES
        if end > len(data) and not last:
            return None
        if end > len(data) or crc_hqx(data[start + 1 : end], 0):
            self.rejected += 1
            return start
        packets.append((layout, layout.payload.unpack_from(data, body)))
        return end

    def _text(self, data: bytes, start: int, packets: list[Packet], last: bool) -> int | None:
        found = SENTENCE.match(data, start)
        if found is None and not last and UNFINISHED_TEXT.match(data, start):
            return None
        if found is not None and is_intact(*found.groups()):
            kind, *fields = found[1].split(b",")
            if (layout := TEXT_LAYOUTS.get(kind)) is None:
                self.replies.append(found[1].decode())
                return found.end()
            # A counter or a status may follow the values.
            if len(fields) >= len(layout.columns):
                with suppress(ValueError):
                    packets.append((layout, tuple(map(float, fields[: len(layout.columns)]))))
                    return found.end()
        self.rejected += data.startswith(b"$VN", start)
        return start
