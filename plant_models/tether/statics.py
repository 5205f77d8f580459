"""A straight tether at steady spin: its masses, tensions and modes. Beads run from the tip in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from firmware_interface.blocks import Array


def film_masses(count: int, radius_m: float, length_m: float) -> Array:
    """Each bead's share of a folded film, whose mass per length grows with its final radius.

    The trapezoid rule leaves half a spacing's mass on the drum; the last bead takes it.
    """
    radii = radius_m + length_m * (1 - np.arange(count + 1) / count)
    weights = radii * np.r_[0.5, np.ones(count - 1), 0.5]
    weights[-2] += weights[-1]
    return np.asarray(weights[:-1] / weights[:-1].sum())


@dataclass(frozen=True)
class StraightTether:
    masses: Array
    length: float
    radius: float
    spin: float

    @property
    def spacing(self) -> float:
        return self.length / len(self.masses)

    @property
    def distances(self) -> Array:
        """Of the beads from the tip."""
        return self.spacing * np.arange(len(self.masses), dtype=float)

    @cached_property
    def tensions(self) -> Array:
        """At full length, in the thread on the drum's side of each bead."""
        radii = self.radius + self.length - self.distances
        return np.asarray(self.spin**2 * np.cumsum(self.masses * radii))

    @property
    def inertia(self) -> float:
        return float(self.masses @ (self.radius + self.length - self.distances) ** 2)

    @cached_property
    def frequencies(self) -> Array:
        """In the plane of the spin, with the spin held, lowest first. The first is the swing."""
        stiffness = self.tensions / self.spacing
        diagonal = (stiffness + np.r_[0, stiffness[:-1]]) / self.masses
        beside = -stiffness[:-1] / np.sqrt(self.masses[:-1] * self.masses[1:])
        return np.asarray(np.sqrt(eigvalsh_tridiagonal(diagonal, beside) - self.spin**2))

    def release_frequency(self, guide: float, rim_mass: float) -> float:
        """A bound on the fastest mode of the payout: a new bead's, on its short thread."""
        outside = np.cumsum(self.masses)
        reach = (self.radius + guide + self.distances) * outside
        tensions = self.spin**2 * (reach - np.cumsum(self.masses * self.distances))
        per_tension = (1 / guide + 2 / self.spacing) / self.masses + 1 / (guide * rim_mass)
        return float(max(np.sqrt(tensions * per_tension).max(), self.frequencies[-1]))
