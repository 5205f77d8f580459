"""A gyro with the range for a spinning carrier, and a thruster that disturbs it."""

from dataclasses import dataclass

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.balancer.signals import OUTSIDE_TORQUE
from plant_models.sensors import GYRO_RATE, HALF_NANOSECOND, Gyro


@dataclass(frozen=True)
class SpinGyro(Gyro):
    full_scale: Scalar  # rad/s

    @property
    def outputs(self) -> tuple[Signal, ...]:  # type: ignore[override]
        return GYRO_RATE.within(self.full_scale).with_status


@dataclass(frozen=True)
class Burn(SymbolicBlock):
    torque: Vector
    start: Scalar
    end: Scalar

    inputs = (TIME,)
    outputs = (OUTSIDE_TORQUE,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        time = inputs[TIME] + HALF_NANOSECOND
        return state, {OUTSIDE_TORQUE: (time >= self.start) * (time < self.end) * self.torque}
