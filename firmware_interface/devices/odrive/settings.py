"""An axis, its limits, and how it is to be stopped."""

import math
from collections.abc import Iterator
from typing import Literal

from firmware_interface.devices.odrive.protocol import ENCODER_S, HEARTBEAT_S
from firmware_interface.devices.settings import Channel, DeviceSettings, Quantity
from firmware_interface.links.addresses import CanAddress
from firmware_interface.tables import key


def _in_turns(unit: str, limit: float = math.inf) -> Channel:
    return Channel(unit, Quantity.MOTION, (), math.tau.__mul__, math.tau.__rtruediv__, limit)


class OdriveSettings(DeviceSettings):
    """Turns and torques are the motor's, before any gear."""

    wire_kind = CanAddress
    address_key = "node"

    node: int = key(..., "The axis's CAN node id", ge=0, le=62)
    firmware: Literal["0.5", "0.6"] = key(..., "Their error words differ")
    mode: Literal["torque", "velocity", "position"] = key(..., "What its target is")
    rate_hz: float = key(100.0, "Of targets, each with a poll of the encoder", ge=20, le=2000)
    speed_limit_turns_s: float = key(..., "Sent to the drive, which trips 20 % above", gt=0, le=1e4)
    current_limit_a: float = key(..., "Sent to the drive", gt=0, le=1e3)
    watchdog_s: float = key(0.5, "The time-out that is set in the drive", ge=0.05, le=10)
    brake_n_m: float | None = key(None, "Stops it in torque mode", gt=0, le=1e4)
    brake_turns_s2: float | None = key(None, "Stops it in the other modes", gt=0)
    rest_turns_s: float = key(0.01, "Slower than this, it is at rest", gt=0)
    stop_s: float = key(60.0, "After braking for this long, it is let go", gt=0, le=3600)
    travel_turns: list[float] | None = key(
        None, "Lowest and highest position; it is stopped short", min_length=2, max_length=2
    )

    def channels(self) -> dict[str, Channel]:
        return {"position": _in_turns("rad"), "velocity": _in_turns("rad/s")}

    def target(self) -> Channel:
        return {
            "torque": Channel("N m", Quantity.EFFORT),
            "velocity": _in_turns("rad/s", self.speed_limit_turns_s),
            "position": _in_turns("rad"),
        }[self.mode]

    @property
    def holds_position(self) -> bool:
        return self.mode == "position"

    def wire_share(self, wire: CanAddress) -> float:
        full_frames = 2 * self.rate_hz + 1 / ENCODER_S + 1 / HEARTBEAT_S
        return full_frames * wire.frame_s(8) + self.rate_hz * wire.frame_s(0)

    def objections(self) -> Iterator[str]:
        brakes = ["brake_turns_s2", "brake_n_m"]
        needed, unused = brakes[::-1] if self.mode == "torque" else brakes
        if getattr(self, needed) is None:
            yield f"{needed} is missing; in {self.mode} mode, a controlled stop needs it"
        if getattr(self, unused) is not None:
            yield f"{unused} does nothing in {self.mode} mode; remove it"
        if self.brake_turns_s2 and self.speed_limit_turns_s / self.brake_turns_s2 > self.stop_s:
            yield "stop_s is too short to brake from speed_limit_turns_s; raise it"
        if self.travel_turns and self.travel_turns[0] >= self.travel_turns[1]:
            yield "travel_turns must be the lowest position, and then the highest"
        if self.timeout_s < 2 * HEARTBEAT_S:
            yield f"timeout_s must be at least two heartbeats ({2 * HEARTBEAT_S:g})"
        if self.watchdog_s * self.rate_hz < 4:
            yield f"watchdog_s must be at least four periods of rate_hz ({4 / self.rate_hz:g})"
