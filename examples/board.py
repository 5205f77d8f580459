"""A stand-in for your own controller board, written from the protocol's description alone.

It flies the plant of `sail-detumble` over a serial port in lockstep, and damps the hub's rates.
Usage: python board.py PORT SECONDS
"""

import random
import struct
import sys
import time
import zlib

import serial
from cobs import cobs

HELLO, WELCOME, COMMAND, MEASUREMENT, STOP, END = range(1, 7)
PERIOD_NS = 10_000_000
GREETING = b"""gyrosail;1
period_ns;10000000
layout;packet
command;gimbal_rate_command;rad/s;y,z
command;rotor_torque_command;N m;
measurement;gyro_rate;rad/s;x,y,z
measurement;tracker_attitude;1;w,x,y,z
measurement;encoder_angle;rad;y,z
measurement;tachometer_momentum;N m s;
"""
HEADER = struct.Struct("<BBHIQ")
GIMBAL_LIMIT, TORQUE_LIMIT = 0.0087, 20.0


class Wire:
    def __init__(self, port: str) -> None:
        self.port, self.session = (
            serial.Serial(port, 921_600, timeout=0.05),
            random.randrange(65536),
        )
        self.received = b""

    def ask(self, kind: int, state: int, tick: int, body: bytes) -> bytes:
        """Send until the reply comes, and return its body."""
        packet = HEADER.pack(kind, state, self.session, tick, tick * PERIOD_NS) + body
        frame = b"\0" + cobs.encode(packet + struct.pack("<I", zlib.crc32(packet))) + b"\0"
        give_up = time.monotonic() + 10
        while time.monotonic() < give_up:
            self.port.write(frame)
            while reply := self.next_packet():
                got, fault, session, sequence, _ = HEADER.unpack_from(reply)
                if session == self.session and got == END and fault:
                    sys.exit(f"the rig says: {reply[HEADER.size :].decode()}")
                if session == self.session and got == kind + 1 and sequence == tick:
                    return reply[HEADER.size :]
        sys.exit("the rig does not answer")

    def next_packet(self) -> bytes | None:
        while True:
            frame, zero, rest = self.received.partition(b"\0")
            if not zero:
                if not (more := self.port.read(max(1, self.port.in_waiting))):
                    return None
                self.received += more
                continue
            self.received = rest
            try:
                packet: bytes = cobs.decode(frame)
            except cobs.DecodeError:
                continue
            if len(packet) > HEADER.size and packet[-4:] == struct.pack(
                "<I", zlib.crc32(packet[:-4])
            ):
                return packet[:-4]


def clipped(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def main(port: str, seconds: str) -> None:
    wire, ticks = Wire(port), round(float(seconds) * 1e9 / PERIOD_NS)
    wire.ask(HELLO, 0, 0, GREETING)
    commands, armed = (0.0, 0.0, 0.0), 0
    for tick in range(ticks):
        sample = wire.ask(COMMAND, armed, tick, struct.pack("<3d", *commands))
        x, y, z, armed = struct.unpack_from("<3dB", sample)  # the gyro, and whether it is valid
        commands = (
            clipped(-z, GIMBAL_LIMIT),
            clipped(y, GIMBAL_LIMIT),
            clipped(1500 * x, TORQUE_LIMIT),
        )
    wire.ask(STOP, 0, ticks, b"")
    print(f"flew {ticks} ticks")


if __name__ == "__main__":
    main(*sys.argv[1:])
