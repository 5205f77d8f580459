"""How fast the slew moves along its path.

With speed v, the cost is `∫ (k₀ v̇² + v²) dt` and the bound is `|v̇| ≤ u₀`, whatever the body.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
from scipy.optimize import brentq

from firmware_interface.blocks import Scalar
from plant_models.algebra import clamp, smaller

SHORTEST_MIDDLE = 1e-9  # of the duration; the middle's formulas divide by it


class Progress(NamedTuple):
    distance: Scalar
    speed: Scalar
    acceleration: Scalar


def shortest_time(length: float, bound: float) -> float:
    return 2 * math.sqrt(length / bound)


@dataclass(frozen=True)
class Timing:
    """Full acceleration until `switch`, a hyperbolic sine through zero, and the mirror image."""

    duration: Scalar
    softness: Scalar  # √k₀
    acceleration: Scalar
    switch: Scalar
    length: Scalar

    @classmethod
    def optimal(cls, length: float, duration: float, bound: float, torque_weight: float) -> Self:
        """The duration is at least `shortest_time`."""
        full = cls(duration, math.sqrt(torque_weight), bound, 0.0, length)

        def excess(switch: float) -> float:
            return replace(full, switch=switch)._covered() - length

        latest = duration * (0.5 - SHORTEST_MIDDLE)
        if excess(0.0) >= 0:
            return replace(full, acceleration=bound * length / full._covered())
        if excess(latest) <= 0:
            return replace(full, switch=latest)
        return replace(full, switch=float(brentq(excess, 0, latest, xtol=1e-14 * duration)))

    @property
    def cost(self) -> float:
        """By parts, since `v − k₀ v̈` is constant in the middle."""
        ramps = self.acceleration * self.switch**2
        constant = self.acceleration * (self.switch + self.softness / math.tanh(self._half_middle))
        in_ramps = 2 * self.acceleration * ramps * self.switch / 3
        return float(in_ramps + constant * (self.length - ramps))

    def at(self, time: Scalar) -> Progress:
        """At rest before the start and after the end."""
        time = clamp(time, 0, self.duration)
        early = smaller(time, self.duration - time)
        ramp = Progress(early**2 / 2, early, 1)
        distance, speed, acceleration = (
            self.acceleration * ca.if_else(early < self.switch, in_ramp, in_middle)
            for in_ramp, in_middle in zip(ramp, self._middle(early), strict=True)
        )
        second_half = time > early
        return Progress(
            ca.if_else(second_half, self.length - distance, distance),
            speed,
            ca.if_else(second_half, -acceleration, acceleration),
        )

    @property
    def _half_middle(self) -> Scalar:
        return (self.duration / 2 - self.switch) / self.softness

    def _middle(self, early: Scalar) -> Progress:
        """For unit acceleration. The exponents are negative, so a small k₀ overflows nothing."""
        whole = self._half_middle
        gone = clamp((early - self.switch) / self.softness, 0, whole)
        left, scale = whole - gone, -ca.expm1(-2 * whole)
        sinh_ratio = -ca.exp(-gone) * ca.expm1(-2 * left) / scale
        speed = self.switch + self.softness * ca.expm1(-whole - left) * ca.expm1(-gone) / scale
        coasted = self.switch * (self.switch / 2 + self.softness * gone)
        distance = coasted + self.softness**2 * (gone / ca.tanh(whole) + sinh_ratio - 1)
        return Progress(distance, speed, sinh_ratio)

    def _covered(self) -> float:
        whole = self._half_middle
        excess = whole / math.tanh(whole) - 1 if whole > 1e-3 else whole**2 / 3 - whole**4 / 45
        coasted = self.switch * (self.duration - self.switch)
        return float(self.acceleration * (coasted + 2 * self.softness**2 * excess))
