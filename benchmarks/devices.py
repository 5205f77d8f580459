"""The table through its emulated devices at 200 Hz, and the VN-100 decoder's pace."""

import math
import struct
import sys
import tempfile
import time
from binascii import crc_hqx
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import Scorecard, gyrosail_run
from firmware_interface.devices.sentences import sentence
from firmware_interface.devices.vn100.decoder import Decoder
from hil.bench.decoding import decode_vn100

WIRE_BYTES_PER_S = 921_600 / 10
PACKETS, READ_BYTES, ROUNDS = 20_000, 4096, 5
AT_200_HZ = "table-balance", "--set", "rate_hz=200", "--no-report"


def table(card: Scorecard) -> None:
    run = gyrosail_run(*AT_200_HZ, "--rig", "table", command="demo").summary
    alone = gyrosail_run(*AT_200_HZ, "--realtime", "--duration=15").summary["timing"]
    timing, title = run["timing"], "Table through emulated devices"
    card.figure(f"{title}: requirements met", run["status"] == "pass", at_least=1)
    card.figure(f"{title}: median compute, µs", timing["compute_p50_us"])
    card.figure(f"{title}: p99 compute, µs", timing["compute_p99_us"], at_most=1000)
    ratio = timing["compute_p99_us"] / alone["compute_p99_us"]
    card.figure("The same, over that of the table simulated in the loop", ratio)
    card.figure(f"{title}: p99 lateness, µs", timing["lateness_p99_us"])
    card.figure(f"{title}: overruns in {run['steps']:,} ticks", timing["overruns"])


def binary_packet(header: str, values: list[float]) -> bytes:
    body = bytes.fromhex(header) + struct.pack(f"<{len(values)}f", *values)
    return b"\xfa" + body + crc_hqx(body, 0).to_bytes(2, "big")


def streams() -> dict[str, bytes]:
    rows = np.random.default_rng(0).normal(size=(PACKETS, 29)).tolist()
    kinds: dict[str, Callable[[list[float]], bytes]] = {
        "our 42-byte packets": lambda row: binary_packet("013100", row[:9]),
        "124-byte packets in a logger's text": lambda row: (
            binary_packet("143e003a00", row) + b"\nM,4240\r\n\r\nB,\n\r\n"
        ),
        "YMR text": lambda row: sentence("VNYMR," + ",".join(f"{x:+08.4f}" for x in row[:12])),
    }
    return {name: b"".join(map(packet, rows)) for name, packet in kinds.items()}


def decoded(stream: bytes) -> int:
    decoder, starts = Decoder(), range(0, len(stream), READ_BYTES)
    return sum(len(decoder.feed(stream[start : start + READ_BYTES])) for start in starts)


def times_the_wire(work: Callable[[], int], size: int) -> float:
    """NaN, which meets no target, if a packet is lost."""
    seconds = []
    for _ in range(ROUNDS):
        started = time.process_time()
        count = work()
        seconds.append(time.process_time() - started if count == PACKETS else math.nan)
    return size / WIRE_BYTES_PER_S / median(seconds)


def decoder(card: Scorecard) -> None:
    captures = streams()
    for name, stream in captures.items():
        pace = times_the_wire(partial(decoded, stream), len(stream))
        card.figure(f"VN-100, {name}: times 921,600 baud", pace, at_least=50)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "capture"), Path(folder, "table.csv")
        size = source.write_bytes(captures["our 42-byte packets"])
        pace = times_the_wire(lambda: decode_vn100(source, target).rows, size)
    card.figure("The first of those from a file to a CSV table, likewise", pace)


def main() -> None:
    card = Scorecard()
    decoder(card)
    table(card)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
