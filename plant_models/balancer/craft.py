"""A carrier that spins about its z axis, with its unbalance and its balancer."""

import math
from dataclasses import dataclass

import numpy as np

from firmware_interface.blocks import Array, Scalar, Vector


@dataclass(frozen=True)
class PointMass:
    mass: Scalar
    position: Vector  # from the carrier's own centre of mass


@dataclass(frozen=True)
class Balancer:
    """Equal pendulums that swing about z, or balls in a race whose radius is `arm`."""

    mass: Scalar  # of each
    arm: Scalar
    friction: Scalar  # N m s, viscous, in each hinge with its brake on
    planes: tuple[Scalar, ...]  # one or two heights above the carrier's own centre of mass
    per_plane: int = 2
    hinge_offset: Scalar = 0.0  # from the axis, toward each pendulum's home angle

    @property
    def count(self) -> int:
        return self.per_plane * len(self.planes)

    @property
    def moving_mass(self) -> Scalar:
        return self.count * self.mass

    @property
    def hinge_inertia(self) -> Scalar:
        return self.mass * self.arm**2

    @property
    def capacity(self) -> Scalar:
        """The largest unbalance that it can cancel, in kg m."""
        return self.moving_mass * self.arm

    @property
    def home_angles(self) -> Array:
        """Evenly spaced in each plane, so that they cancel: ±90° for a pair."""
        turns = np.arange(self.count) / self.per_plane + 0.25
        return 2 * math.pi * ((turns + 0.5) % 1 - 0.5)

    @property
    def hinges(self) -> list[tuple[Scalar, Scalar, Scalar]]:
        offset = self.hinge_offset
        return [
            (offset * math.cos(home), offset * math.sin(home), self.planes[j // self.per_plane])
            for j, home in enumerate(self.home_angles)
        ]


@dataclass(frozen=True)
class Craft:
    mass: Scalar  # of the carrier alone,
    inertia: Vector  # and its principal moments about x, y and z
    balancer: Balancer
    fixed_masses: tuple[PointMass, ...] = ()

    @property
    def total_mass(self) -> Scalar:
        return self.mass + self.balancer.moving_mass + sum(x.mass for x in self.fixed_masses)

    @property
    def unbalance(self) -> complex:
        """The first moment of the fixed masses as x + iy, in kg m."""
        return complex(sum(x.mass * complex(*x.position[:2]) for x in self.fixed_masses))

    @property
    def plane_loads(self) -> list[complex]:
        """The unbalance that falls to each plane, over its capacity. Two share it like a lever."""
        balancer, loads = self.balancer, [self.unbalance]
        if len(balancer.planes) == 2:
            first, second = balancer.planes
            couple = sum(
                x.mass * complex(*x.position[:2]) * (x.position[2] - first)
                for x in self.fixed_masses
            )
            loads = [self.unbalance - couple / (second - first), couple / (second - first)]
        return [complex(x * len(loads) / balancer.capacity) for x in loads]

    @property
    def load_ratio(self) -> float:
        """Above 1, the balancer is too light."""
        return max(map(abs, self.plane_loads))

    @property
    def oblateness(self) -> float:
        """C − max(A, B) of the carrier. Unless it is positive, damping ends in a flat spin."""
        return float(self.inertia[2] - max(self.inertia[:2]))


def nutation_frequency(inertia: Vector, spin: float) -> float:
    """Of a rigid body, in its own axes. About the middle axis, it is the rate of divergence."""
    a, b, c = inertia
    return abs(spin) * math.sqrt(abs((c - a) * (c - b)) / (a * b))
