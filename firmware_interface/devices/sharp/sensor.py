"""The GP2Y0A21YK0F as its data sheet describes it, and what our sketch says about it."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from firmware_interface.devices.settings import Channel, Quantity, SensorSettings
from firmware_interface.links.addresses import SerialAddress
from firmware_interface.tables import key

# The typical curve from its peak outwards, read by eye to about 0.03 V [P].
METRES = (0.06, 0.07, 0.08, 0.10, 0.15, 0.20, 0.25, 0.30, 0.40, 0.50, 0.80)
VOLTS = (3.13, 2.97, 2.74, 2.32, 1.64, 1.31, 1.08, 0.92, 0.74, 0.60, 0.40)
SHOULDER_M, SHOULDER_V = 0.05, 3.09  # nearer than this, a straight line to zero [A]
RATED_M = 0.10, 0.80
UPDATE_S, UPDATE_SPREAD_S, OUTPUT_LAG_S = 0.0383, 0.0096, 0.005

BAUD, REPORT_S, PINS, FULL_SCALE = 115_200, 0.01, 6, 1024
IDENTITY = "ID,gyrosail-sharp,1"
LONGEST_REPORT = 38


def volts_at(metres: float) -> float:
    if metres <= SHOULDER_M:
        return SHOULDER_V * max(metres, 0) / SHOULDER_M
    return _power_law(metres, (SHOULDER_M, *METRES), (SHOULDER_V, *VOLTS))


def metres_at(volts: float) -> float:
    """On the far side of the peak. The same voltage is also given by a target within 6 cm."""
    return _power_law(volts, VOLTS[::-1], METRES[::-1]) if volts > 0 else math.inf


def _power_law(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Through the two nearest points."""
    i = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    exponent = math.log(ys[i] / ys[i - 1]) / math.log(xs[i] / xs[i - 1])
    return ys[i] * math.pow(x / xs[i], exponent)


class SharpSettings(SensorSettings):
    pins: list[Annotated[int, Field(ge=0, lt=PINS)]] = key(..., "With a sensor; 0 is A0")
    reference_v: float = key(5.0, "The ADC's full scale", ge=3.2, le=5.5)
    guarded: bool = key(False, "A stop keeps every target at least 7 cm from its sensor")

    def channels(self) -> dict[str, Channel]:
        channel = Channel("m", Quantity.DISTANCE, (), metres_at, volts_at)
        return {f"a{pin}": channel for pin in self.pins}

    @property
    def count_v(self) -> float:
        return self.reference_v / FULL_SCALE

    def wire_share(self, wire: SerialAddress) -> float:
        return LONGEST_REPORT * wire.byte_s / REPORT_S

    def objections(self) -> Iterator[str]:
        if not self.pins or len(set(self.pins)) < len(self.pins):
            yield "pins must list each pin that has a sensor, once"
