"""What a rig file says about a device, and what follows from that without asking it."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar

from firmware_interface.devices.lines import Wire
from firmware_interface.links.addresses import SerialAddress
from firmware_interface.tables import Table, key


class Quantity(Enum):
    """Decides what a gear, a mounting or a calibration does to a channel."""

    MOTION = auto()
    EFFORT = auto()
    DISTANCE = auto()
    VECTOR = auto()
    ATTITUDE = auto()


@dataclass(frozen=True)
class Channel:
    """Drivers and emulators deal in the device's own, raw numbers. `unit` is that of `to_si`."""

    unit: str
    quantity: Quantity
    axes: tuple[str, ...] = ()
    to_si: Callable[[float], float] = float
    to_raw: Callable[[float], float] = float
    raw_limit: float = math.inf  # of a target

    @property
    def size(self) -> int:
        return max(len(self.axes), 1)


class DeviceSettings(Table):
    wire_kind: ClassVar[type[Wire]] = SerialAddress
    address_key: ClassVar[str | None] = None  # for devices that can share a port

    driver: str = key(..., "The kind of device")
    port: str = key(..., "The name of one of the ports")
    timeout_s: float = key(0.5, "Silence that ends the run", ge=0.01, le=3600)
    delay_s: float = key(0.0, "Its own delay, which is added to its readings' age", ge=0, le=10)

    @abstractmethod
    def channels(self) -> dict[str, Channel]:
        """Those that it measures."""

    def target(self) -> Channel | None:
        """What a motor is told."""
        return None

    @property
    def holds_position(self) -> bool:
        """Whether its target is a place, so that no one value means standing still."""
        return False

    @abstractmethod
    def wire_share(self, wire: Any) -> float:
        """The fraction of its port's time that it takes."""

    def objections(self) -> Iterator[str]:
        """To values that do not go together. Each begins with the name of a key."""
        yield from ()


class SensorSettings(DeviceSettings):
    optional: bool = key(False, "If it is lost in mid-run, only mark its readings as not valid")
