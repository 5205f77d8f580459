"""From the scenario's keys, in their own units, to the craft and its controller's design in SI."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.sail.design import Design, SensorQuality
from controller.sail.guidance import Goal
from firmware_interface.blocks import Array, Block
from hil.systems.sail.settings import SailSettings
from plant_models.algebra import axis_angle_quaternion
from plant_models.sail.cmg import Cmg, ServoLag
from plant_models.sail.dynamics import Craft
from plant_models.sail.linear import fastest_frequency
from plant_models.sail.membrane import Membrane
from plant_models.sail.platform import Platform, Sunlight
from plant_models.sail.signals import (
    ENCODER_ANGLE,
    GIMBAL_ANGLE,
    ROTOR_MOMENTUM,
    TACHOMETER_MOMENTUM,
)
from plant_models.sensors import Encoder, StarTracker


@dataclass(frozen=True)
class Parts:
    settings: SailSettings

    @cached_property
    def film(self) -> Membrane:
        return Membrane(**self.settings.sail.model_dump(exclude={"damping_s", "modes"}))

    @cached_property
    def craft(self) -> Craft:
        """The true one."""
        sail, error = self.settings.sail, self.settings.plant_error
        hub = error.hub_inertia * np.array(self.settings.hub.inertia_kg_m2)
        return Craft.carrying(self.film, hub, sail.modes, sail.damping_s, error.stiffness)

    @cached_property
    def fastest_frequency(self) -> float:
        return fastest_frequency(self.craft)

    @cached_property
    def cmg(self) -> Cmg:
        gimbal, period = self.settings.gimbal, self.settings.period_s
        return Cmg(
            period,
            ServoLag.sampled(gimbal.lag_s, period),
            rate_limit=math.radians(gimbal.rate_limit_deg_s),
            stop_angle=math.radians(gimbal.stop_deg),
            torque_limit=self.settings.rotor.torque_limit_n_m,
            starting_momentum=self.craft.film_momentum,
        )

    @property
    def true_cmg(self) -> Cmg:
        lag_s = self.settings.plant_error.servo_lag * self.settings.gimbal.lag_s
        return replace(self.cmg, lag=ServoLag.sampled(lag_s, self.settings.period_s))

    @cached_property
    def design(self) -> Design:
        settings = self.settings
        return Design(
            Craft.carrying(self.film, settings.hub.inertia_kg_m2, 1, settings.sail.damping_s),
            self.cmg,
            settings.gimbal.lag_s,
            self._quality,
            tracker_period_s=max(1 / settings.star_tracker.rate_hz, settings.period_s),
            max_tilt=math.radians(settings.slew.max_tilt_deg),
        )

    @cached_property
    def goal(self) -> Goal:
        mode, slew = self.settings.guidance.mode, self.settings.slew
        azimuth = math.radians(slew.axis_deg)
        return Goal(
            axis=np.array([math.cos(azimuth), math.sin(azimuth)]),
            angle=math.radians(slew.angle_deg) if mode == "slew" else 0.0,
            points=float(mode != "damp"),
        )

    @property
    def target(self) -> Array:
        return _quaternion(self.goal.angle * np.append(0, self.goal.axis))

    @property
    def platform(self) -> Platform:
        initial = self.settings.initial
        attitude, rate = (
            _quaternion(np.radians(initial.attitude_deg)),
            np.radians(initial.rate_deg_s),
        )
        return Platform(self.settings.period_s, self.craft, self._sunlight, attitude, rate)

    @property
    def sensors(self) -> tuple[Block, ...]:
        settings, quality = self.settings, self._quality
        momentum_count = self.craft.film_momentum / 2**settings.rotor.tachometer_bits
        return (
            settings.gyro.sampled(settings.period_s),
            StarTracker(quality.tracker_noise, 1 / settings.star_tracker.rate_hz),
            Encoder(GIMBAL_ANGLE, ENCODER_ANGLE, quality.encoder_resolution),
            Encoder(ROTOR_MOMENTUM, TACHOMETER_MOMENTUM, momentum_count),
        )

    @property
    def _quality(self) -> SensorQuality:
        """As a data sheet would give it: the size of the bias, but not the bias."""
        return SensorQuality(
            gyro_random_walk=self.settings.gyro.random_walk,
            gyro_bias=float(np.abs(np.radians(self.settings.gyro.bias_deg_h) / 3600).max()),
            tracker_noise=math.radians(self.settings.star_tracker.noise_arcsec / 3600),
            encoder_resolution=2 * math.pi / 2**self.settings.gimbal.encoder_bits,
        )

    @property
    def _sunlight(self) -> Sunlight | None:
        light = self.settings.sunlight
        if not any(light.offset_m):
            return None
        direction = np.array(light.direction) / math.hypot(*light.direction)
        force = light.pressure_pa * self.film.area_m2
        return Sunlight(force, direction, np.array([0.0, *light.offset_m]))


def _quaternion(rotation: Array) -> Array:
    angle = math.hypot(*rotation)
    return np.ravel(axis_angle_quaternion(rotation / (angle or 1), angle).full())
