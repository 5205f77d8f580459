"""A gyro for a body that may spin fast."""

from dataclasses import dataclass

from firmware_interface.signals import Measurement, Signal
from plant_models.sensors import Gyro


@dataclass(frozen=True)
class RangedGyro(Gyro):
    measurement: Measurement  # the gyro's usual one, with this instrument's range

    @property
    def outputs(self) -> tuple[Signal, ...]:  # type: ignore[override]
        return self.measurement.with_status
