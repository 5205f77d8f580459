"""How a VN-100 is to be set up."""

from collections.abc import Iterator
from typing import Literal

from firmware_interface.devices.settings import Channel, Quantity, SensorSettings
from firmware_interface.links.addresses import SerialAddress
from firmware_interface.signals import QUATERNION, XYZ
from firmware_interface.tables import key

FILTER_RATE_HZ = 800
TEXT_RATES_HZ = 1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200
TEXT_BYTES, BINARY_BYTES, ACCELERATION_BYTES = 122, 42, 12

MODEL, BAUD, TEXT_TYPE, TEXT_RATE, BINARY_STREAM = 1, 5, 6, 7, 75  # registers
YMR = 14
UPTIME_QUATERNION_RATE, WITH_ACCELERATION = 0x0031, 0x0100  # fields of the common group


class Vn100Settings(SensorSettings):
    output: Literal["binary", "text", "as-is"] = key("binary", 'To ask for; "as-is" only listens')
    rate_hz: float = key(100.0, "Of its output", ge=1, le=FILTER_RATE_HZ)
    acceleration: bool = key(False, "Add that channel")
    sensor_port: Literal[1, 2] = key(1, "Which of its serial ports is wired")

    def channels(self) -> dict[str, Channel]:
        more = {"acceleration": Channel("m/s²", Quantity.VECTOR, XYZ)} if self.acceleration else {}
        return {
            "attitude": Channel("1", Quantity.ATTITUDE, QUATERNION),
            "rate": Channel("rad/s", Quantity.VECTOR, XYZ),
            **more,
        }

    def set_up(self) -> list[str]:
        """Register writes, which last until it is switched off. The unwanted stream goes first."""
        if self.output == "as-is":
            return []
        fields = f"01,{UPTIME_QUATERNION_RATE | WITH_ACCELERATION * self.acceleration:04X}"
        divisor = round(FILTER_RATE_HZ / self.rate_hz)
        if self.output == "binary":
            return [f"{TEXT_TYPE},0", f"{BINARY_STREAM},{self.sensor_port},{divisor},{fields}"]
        return [
            f"{BINARY_STREAM},0,{divisor},{fields}",
            f"{TEXT_RATE},{self.rate_hz:g}",
            f"{TEXT_TYPE},{YMR}",
        ]

    def wire_share(self, wire: SerialAddress) -> float:
        binary = BINARY_BYTES + ACCELERATION_BYTES * self.acceleration
        return self.rate_hz * wire.byte_s * (TEXT_BYTES if self.output == "text" else binary)

    def objections(self) -> Iterator[str]:
        if self.output == "text" and self.rate_hz not in TEXT_RATES_HZ:
            yield f"rate_hz must be one of {', '.join(map(str, TEXT_RATES_HZ))} for text output"
        if self.output == "binary" and abs((x := FILTER_RATE_HZ / self.rate_hz) - round(x)) > 1e-3:
            yield f"rate_hz must go into {FILTER_RATE_HZ} a whole number of times, as 200 does"
        if self.timeout_s * self.rate_hz < 2:
            yield f"timeout_s must be at least two periods of rate_hz ({2 / self.rate_hz:g})"
