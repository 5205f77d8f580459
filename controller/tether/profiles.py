"""Payout against time. Each profile covers `distance`, and goes no faster than `top_speed`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import casadi as ca

from firmware_interface.blocks import Scalar
from plant_models.algebra import clamp, larger


@dataclass(frozen=True)
class Profile(ABC):
    distance: Scalar
    top_speed: Scalar

    @property
    @abstractmethod
    def duration(self) -> Scalar: ...

    @property
    @abstractmethod
    def greatest_acceleration(self) -> float:
        """After the launch. It takes tension off."""

    def covered(self, time: Scalar) -> Scalar:
        return self._covered(clamp(time, 0, self.duration))

    @abstractmethod
    def _covered(self, time: Scalar) -> Scalar: ...


@dataclass(frozen=True)
class Constant(Profile):
    """Sets off at top speed, and stops in a short ramp, since no tension could stop it at once."""

    stop_time: Scalar

    greatest_acceleration = 0.0

    @property
    def duration(self) -> Scalar:
        return self.distance / self.top_speed + self.stop_time / 2

    def _covered(self, time: Scalar) -> Scalar:
        stopping = larger(time - (self.duration - self.stop_time), 0)
        return self.top_speed * (time - stopping**2 / (2 * self.stop_time))


@dataclass(frozen=True)
class Slowing(Profile):
    """Sets off at top speed, and slows evenly all the way."""

    greatest_acceleration = 0.0

    @property
    def duration(self) -> Scalar:
        return 2 * self.distance / self.top_speed

    def _covered(self, time: Scalar) -> Scalar:
        return self.top_speed * time * (1 - time / (2 * self.duration))


@dataclass(frozen=True)
class Smooth(Profile):
    """Half a cosine of speed at each end, so that even the acceleration has no step."""

    ramp_time: Scalar

    @property
    def duration(self) -> Scalar:
        return self.distance / self.top_speed + self.ramp_time

    @property
    def greatest_acceleration(self) -> float:
        return float(math.pi / 2 * self.top_speed / self.ramp_time)

    def _covered(self, time: Scalar) -> Scalar:
        return self._from_rest(time) - self._from_rest(time - self.duration + self.ramp_time)

    def _from_rest(self, time: Scalar) -> Scalar:
        ramping = clamp(time, 0, self.ramp_time)
        lag = ramping + self.ramp_time / math.pi * ca.sin(math.pi * ramping / self.ramp_time)
        return self.top_speed * (larger(time, 0) - lag / 2)
