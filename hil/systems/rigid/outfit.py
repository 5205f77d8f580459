"""Torquers, gyro, attitude tracker and filter, sized for the body that carries them."""

import math
from dataclasses import dataclass

import numpy as np

from controller.attitude_filter import AttitudeFilter, SpikeGate
from firmware_interface.blocks import Array, Block
from firmware_interface.signals import Command
from hil.systems.rigid.settings import RigidSettings
from plant_models.rigid.gyro import RangedGyro
from plant_models.rigid.torquers import TORQUE_COMMAND, Torquers
from plant_models.sensors import GYRO_RATE, Gyro, StarTracker

GYRO_HEADROOM = 3.0
GATE_HEADROOM = 4.0
# With sensors better than these, the filter's own errors outweigh the noise.
LEAST_RANDOM_WALK = math.radians(0.001) / 60
LEAST_BIAS = math.radians(0.1) / 3600
LEAST_FIX_NOISE = math.radians(1 / 3600)


@dataclass(frozen=True)
class Outfit:
    settings: RigidSettings
    reach: Array  # of the torquers, about each axis
    fastest_rate: float  # that the body is expected to turn at

    def commands(self) -> tuple[Command, ...]:
        return (TORQUE_COMMAND.within(float(self.reach.max())),)

    def around(self, *body: Block) -> tuple[Block, ...]:
        full_scale = max(GYRO_RATE.limits[1], math.ceil(GYRO_HEADROOM * self.fastest_rate))
        gyro = RangedGyro(self._gyro.noise, self._gyro.bias, GYRO_RATE.within(full_scale))
        return Torquers(self.reach), *body, gyro, StarTracker(self.fix_noise, self._fix_period)

    @property
    def gyro_error(self) -> float:
        """Of one sample, about the worst axis."""
        return math.hypot(self._gyro.noise, np.abs(self._gyro.bias).max())

    def attitude_filter(self, inertia: Array, usual_rate: float) -> AttitudeFilter:
        period = self.settings.period_s
        # The filter's own integration drifts at this rate on a spinning body, like a bias.
        drift = usual_rate**3 * period**2 / 12
        walk = math.hypot(self.settings.gyro.random_walk, drift * math.sqrt(self._fix_period))
        walk = max(walk, LEAST_RANDOM_WALK)
        coupling = np.abs(np.roll(inertia, 1) - np.roll(inertia, 2)) / inertia
        gyroscopic = GATE_HEADROOM * max(1.0, float(coupling.max())) * self.fastest_rate
        torquers = GATE_HEADROOM * float(np.max(self.reach / inertia))
        acceleration = torquers + gyroscopic * self.fastest_rate
        return AttitudeFilter.designed(
            period,
            SpikeGate(10 * walk / math.sqrt(period), acceleration, gyroscopic),
            walk,
            max(float(np.abs(self._gyro.bias).max()), drift, LEAST_BIAS),
            max(self.fix_noise, LEAST_FIX_NOISE),
            self._fix_period,
        )

    @property
    def _gyro(self) -> Gyro:
        return self.settings.gyro.sampled(self.settings.period_s)

    @property
    def fix_noise(self) -> float:
        return math.radians(self.settings.tracker.noise_arcsec / 3600)

    @property
    def _fix_period(self) -> float:
        return max(1 / (self.settings.tracker.rate_hz or math.inf), self.settings.period_s)
