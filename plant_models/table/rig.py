"""The table's parameters, and what follows for small tilts. Heights are from the pivot."""

from dataclasses import dataclass

import numpy as np

from firmware_interface.blocks import Scalar, Vector
from plant_models.balancer.craft import Balancer, Craft, PointMass

GRAVITY = 9.81


@dataclass(frozen=True)
class TableRig:
    mass: Scalar  # of the rotor,
    inertia: Vector  # its principal moments about its own centre of mass,
    height: Scalar  # and the height of that
    balancer: Balancer
    unbalance: PointMass
    stiffness: Scalar  # N m/rad, of the gimbal
    damping: Scalar  # N m s, of the gimbal, which does not spin
    drag: Scalar = 0.0  # N m s, against the spin

    @property
    def craft(self) -> Craft:
        """With O at the pivot, where there is no mass."""
        rotor = PointMass(self.mass, self.height * np.array([0.0, 0.0, 1.0]))
        return Craft(0, self.inertia, self.balancer, (rotor, self.unbalance))

    @property
    def axial_inertia(self) -> float:
        balancer, unbalance = self.balancer, self.unbalance
        carried = unbalance.mass * np.sum(unbalance.position[:2] ** 2)
        return float(self.inertia[2] + carried + balancer.count * balancer.hinge_inertia)

    @property
    def transverse_inertia(self) -> float:
        """A_p, about the pivot, as a mean over x and y."""
        own = (self.inertia[0] + self.inertia[1] + self.axial_inertia - self.inertia[2]) / 2
        return float(own + self._height_moment(2))

    @property
    def effective_stiffness(self) -> float:
        """k_e: the gimbal's and gravity's. Unless it is positive, the table topples at rest."""
        return float(self.stiffness - GRAVITY * self._height_moment(1))

    @property
    def critical_speed(self) -> float | None:
        """The spin at which the dynamic stiffness changes sign, if there is one."""
        excess = self.transverse_inertia - self.axial_inertia
        stiffness = self.effective_stiffness
        return float(np.sqrt(stiffness / excess)) if stiffness * excess > 0 else None

    def dynamic_stiffness(self, spin: float) -> float:
        """D. Only where it is negative do free masses move to the light side."""
        return self.effective_stiffness + (self.axial_inertia - self.transverse_inertia) * spin**2

    def wobble(self, spin: float, unbalance: float) -> float:
        """The steady tilt that an unbalance in the balancer's plane makes, in rad."""
        forcing = (GRAVITY + self.balancer.planes[0] * spin**2) * unbalance
        resistance = abs(complex(self.dynamic_stiffness(spin), self.damping * spin))
        return float(abs(forcing) / resistance) if resistance else np.inf

    def _height_moment(self, power: int) -> float:
        moving = self.balancer.moving_mass * self.balancer.planes[0] ** power
        return float(moving + sum(x.mass * x.position[2] ** power for x in self.craft.fixed_masses))


HANGING_RIG = TableRig(
    mass=12.0,
    inertia=np.array([0.2, 0.2, 0.3]),
    height=-0.2,
    balancer=Balancer(mass=0.05, arm=0.15, friction=0.007, planes=(-0.28,)),
    unbalance=PointMass(0.05, np.array([0.15, 0.0, -0.28])),
    stiffness=0.0,
    damping=0.5,
)
