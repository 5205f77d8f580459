"""Closed forms: where the main motion is stable, and the angle that is left where it is not."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from firmware_interface.blocks import Array
from plant_models.algebra import IDENTITY
from plant_models.balancer.craft import Craft
from plant_models.balancer.dynamics import Motion, central_inertia


def balancing_angles(craft: Craft) -> Array:
    """Pendulums that cancel the unbalance, or as much of it as they can.

    A pair stands at ±arccos(−ε) from the heavy side. More have many ways; in this one they form
    two such groups, and an odd one out takes the light side.
    """
    count, planes = craft.balancer.per_plane, []
    for load in craft.plane_loads:
        cosine = (abs(load) * count - count % 2) / (count - count % 2)
        light_side = cmath.phase(-load) if load else math.pi
        planes.append(light_side + group_sides(count) * math.acos(min(cosine, 1)))
    return np.asarray(np.angle(np.exp(1j * np.concatenate(planes))))


def main_motion(craft: Craft, spin: float) -> Motion:
    """Balanced, and spinning about z. It is steady if the balancer can cancel the unbalance."""
    angles = balancing_angles(craft)
    return Motion(IDENTITY, np.array([0.0, 0.0, spin]), angles, np.zeros(len(angles)))


def group_sides(count: int) -> Array:
    """For each pendulum: −1 or 1 for the group that it joins, or 0 for the odd one out."""
    return np.array([-1.0, 1.0] * (count // 2) + [0.0] * (count % 2))


def plane_limit(craft: Craft) -> float:
    """The height under which the main motion is stable whatever the pendulums' angles.

    With centred hinges this is b_c = √((C − max(A, B))/M). It is 0 if no height will do.
    """
    return _plane_limit(craft, craft.oblateness)


def exact_plane_limit(craft: Craft) -> float:
    """The same with the inertia that the masses add in the main motion."""
    flat = replace(
        craft,
        balancer=replace(craft.balancer, planes=(0.0,) * len(craft.balancer.planes)),
        fixed_masses=tuple(replace(x, position=x.position * [1, 1, 0]) for x in craft.fixed_masses),
    )
    inertia = central_inertia(flat, balancing_angles(craft)).full()
    return _plane_limit(craft, inertia[2, 2] - np.linalg.eigvalsh(inertia[:2, :2])[-1])


def _plane_limit(craft: Craft, oblateness: float) -> float:
    """Solves (a/l + m_t/M_Σ) Δ = m_t b′², where Δ itself falls as the masses rise."""
    balancer, share = craft.balancer, craft.mass / craft.total_mass
    if oblateness <= 0 or len(balancer.planes) > 1:
        return 0.0
    stiffness = balancer.hinge_offset / balancer.arm + balancer.moving_mass / craft.total_mass
    raised = (craft.total_mass - craft.mass) * share
    return math.sqrt(oblateness / (balancer.moving_mass * share**2 / stiffness + raised))


@dataclass(frozen=True)
class Residual:
    """Two centred pendulums on an oblate carrier that has no unbalance, at any height."""

    mass: float  # M, of the carrier
    oblateness: float  # C − B
    moving_mass: float  # m_t
    arm: float

    @property
    def plane_limit(self) -> float:
        """b_c: up to here the pendulums stay opposed, and no nutation is left."""
        return math.sqrt(self.oblateness / self.mass)

    @property
    def flat_spin_plane(self) -> float:
        """b_v: from here on they are opposed again, in a flat spin."""
        return self.plane_limit * (self.mass + self.moving_mass) / self.moving_mass

    @property
    def oblate_plane(self) -> float:
        """b*: up to here the whole craft is oblate. It is not a limit of stability."""
        return math.sqrt(self.oblateness / self._reduced_mass)

    @property
    def longest_gathering_arm(self) -> float:
        """l*: longer pendulums come together at no height."""
        return (self.flat_spin_plane - self.plane_limit) / 2

    @property
    def gathering_planes(self) -> tuple[float, float] | None:
        """b₁ and b₂, between which they stand together."""
        if self.arm >= self.longest_gathering_arm:
            return None
        half = math.sqrt(self.longest_gathering_arm**2 - self.arm**2)
        middle = self.plane_limit + self.longest_gathering_arm
        return middle - half, middle + half

    def swing(self, plane: float) -> float:
        """How far each pendulum has turned from opposed; at π/2 they are together."""
        product = (abs(plane) - self.plane_limit) * (self.flat_spin_plane - abs(plane))
        return math.asin(min(math.sqrt(max(product, 0)) / self.arm, 1))

    def nutation(self, plane: float) -> float:
        height, reduced = abs(plane), self._reduced_mass
        if self.swing(plane) == math.pi / 2:
            difference = self.oblateness + reduced * (self.arm**2 - height**2)
            return math.atan2(2 * reduced * height * self.arm, difference) / 2
        sine_squared = self.moving_mass / self.mass * (height / self.plane_limit - 1)
        return math.asin(math.sqrt(min(max(sine_squared, 0), 1)))

    @property
    def _reduced_mass(self) -> float:
        return self.moving_mass * self.mass / (self.mass + self.moving_mass)


def liquid_ring_plane_limit(
    mass: float, oblateness: float, liquid_mass: float, radius_ratio: float
) -> float:
    """The height up to which a ring with a free surface, or a float, keeps the spin stable.

    `oblateness` is C − B of the whole craft, and `radius_ratio` the liquid's inner radius over its
    outer. A full ring is a rigid body, and has no limit.
    """
    if not 0 <= radius_ratio < 1:
        raise ValueError(f"radius_ratio is {radius_ratio:g}, but must be from 0 to under 1")
    if oblateness <= 0:
        return 0.0
    total, hollow = mass + liquid_mass, radius_ratio**2
    destabilising = hollow * liquid_mass * mass**2 / (total * (total - hollow * mass))
    return math.sqrt(oblateness / destabilising) if destabilising else math.inf


def elastic_rod_spin_limit(
    mass: float, oblateness: float, tip_mass: float, height: float, stiffness: float
) -> float:
    """The spin up to which a mass on an axial rod stays on it; C − B is the carrier's."""
    reduced = tip_mass * mass / (mass + tip_mass)
    spare = oblateness - reduced * height**2
    return math.sqrt(stiffness / reduced * spare / oblateness) if spare > 0 else 0.0
