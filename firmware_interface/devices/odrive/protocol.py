"""CANSimple's frames, in turns, turns/s and N m, and where the two firmware lines differ."""

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from firmware_interface.links.can_framing import ID

HEARTBEAT_S, ENCODER_S = 0.1, 0.01  # the drive's defaults
PASSTHROUGH = 1  # the input mode that takes a target as it is


class Command(IntEnum):
    HEARTBEAT = 0x01
    EMERGENCY_STOP = 0x02
    STATE = 0x07
    ENCODER = 0x09
    MODES = 0x0B
    POSITION = 0x0C
    VELOCITY = 0x0D
    TORQUE = 0x0E
    LIMITS = 0x0F
    SUPPLY = 0x17
    CLEAR_ERRORS = 0x18


class State(IntEnum):
    IDLE = 1
    CLOSED_LOOP = 8


class Mode(IntEnum):
    TORQUE = 1
    VELOCITY = 2
    POSITION = 3


# A target's feed-forward terms are padding here, and so are sent as zero.
PAYLOADS = {
    Command.HEARTBEAT: struct.Struct("<IB3s"),
    Command.EMERGENCY_STOP: struct.Struct(""),
    Command.STATE: struct.Struct("<I4x"),
    Command.ENCODER: struct.Struct("<ff"),
    Command.MODES: struct.Struct("<II"),
    Command.POSITION: struct.Struct("<f4x"),
    Command.VELOCITY: struct.Struct("<f4x"),
    Command.TORQUE: struct.Struct("<f4x"),
    Command.LIMITS: struct.Struct("<ff"),
    Command.SUPPLY: struct.Struct("<ff"),
}
TARGETS = {mode: Command[mode.name] for mode in Mode}


def frame(node: int, command: Command, *values: float | bytes) -> bytes:
    return ID.pack(node << 5 | command) + PAYLOADS[command].pack(*values)


def addressed(frame: bytes) -> tuple[int, int]:
    """The node and the command."""
    return divmod(int(ID.unpack_from(frame)[0]) & 0x7FF, 32)


class Heartbeat(NamedTuple):
    errors: int
    state: int
    details: bytes


@dataclass(frozen=True)
class Firmware:
    name: str
    errors: dict[str, int]
    flags: tuple[str, ...]  # the parts whose faults bit 0 of each byte of details reports
    clear_payload: bytes

    def troubles(self, beat: Heartbeat) -> list[str]:
        found = [name for name, bit in self.errors.items() if beat.errors & bit]
        if unnamed := beat.errors & ~sum(self.errors.values()):
            found.append(f"error {unnamed:#x}")
        flagged = zip(self.flags, beat.details, strict=False)
        return found + [f"{part} error" for part, byte in flagged if byte & 1]


WATCHDOG, EMERGENCY_STOP = "watchdog expired", "emergency stop"
INVALID_STATE, CONTROLLER_FAILED, OVERSPEED = "invalid state", "controller failed", "overspeed"
FIRMWARES = {
    "0.5": Firmware(
        "0.5",
        {
            INVALID_STATE: 0x1,
            "motor failed": 0x40,
            "encoder failed": 0x100,
            CONTROLLER_FAILED: 0x200,
            WATCHDOG: 0x800,
            "lower end stop": 0x1000,
            "upper end stop": 0x2000,
            EMERGENCY_STOP: 0x4000,
            "too hot": 0x40000,
        },
        flags=("motor", "encoder", "controller"),
        clear_payload=b"",
    ),
    "0.6": Firmware(
        "0.6",
        {
            "no encoder estimate": 0x8,
            "bad configuration": 0x10,
            "gate driver fault": 0x20,
            "supply too high": 0x100,
            "supply too low": 0x200,
            "supply current too high": 0x400,
            "braking current too high": 0x800,
            "motor current too high": 0x1000,
            "motor too hot": 0x2000,
            "inverter too hot": 0x4000,
            OVERSPEED: 0x8000,
            WATCHDOG: 0x0100_0000,
            EMERGENCY_STOP: 0x0200_0000,
            "spin-out": 0x0400_0000,
        },
        flags=(),
        clear_payload=b"\0",
    ),
}
