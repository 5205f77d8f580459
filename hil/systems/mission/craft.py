"""One craft, as each of the three reduced plants sees it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from controller.balancer.design import Design
from firmware_interface.blocks import Array
from hil.systems.mission.settings import MissionSettings
from hil.systems.sail.parts import Parts as SailParts
from hil.systems.sail.settings import SailSettings
from hil.systems.tether.parts import Parts as TetherParts
from hil.systems.tether.settings import TetherSettings
from plant_models.balancer.craft import Craft as Carrier
from plant_models.balancer.craft import PointMass
from plant_models.balancer.criteria import balancing_angles
from plant_models.balancer.dynamics import central_inertia
from plant_models.balancer.sizing import size_balancer

# Of each pendulum's spring, per radian, and of what the spin presses it outward with.
MOTOR_TORQUE, CAGE_TORQUE = 0.6, 2.0


@dataclass(frozen=True)
class MissionCraft:
    settings: MissionSettings

    @cached_property
    def sail(self) -> SailParts:
        tables = self._tables("sail", "slew", "hub", "gimbal", "rotor", "gyro", "star_tracker")
        return SailParts(SailSettings.model_validate(tables))

    @cached_property
    def tethers(self) -> TetherParts:
        """The film, folded into bundles and wound on its insert."""
        film = self.sail.film
        tables = self._tables("tether", "drum", "payout", "hold", "reel", "sensors", "hub", "gyro")
        tables["tether"]["length_m"] = film.radius_m - film.insert_radius_m
        tables["tether"]["mass_kg"] = film.mass_kg / self.settings.tether.count
        tables["drum"] |= {"radius_m": film.insert_radius_m, "spin_rad_s": film.spin_rad_s}
        tables["rotor"] = {"torque_limit_n_m": self.settings.rotor.torque_limit_n_m}
        return TetherParts(TetherSettings.model_validate(tables))

    @property
    def stowed_inertia(self) -> Array:
        """In the carrier's axes, of which z is the spin axis."""
        about_x, about_y, about_z = self.settings.hub.inertia_kg_m2
        drum = self.tethers.stowed_inertia
        return np.array([about_y + drum / 2, about_z + drum / 2, about_x + drum])

    @property
    def stowed_momentum(self) -> float:
        return float(self.stowed_inertia[2] * self.settings.stowed.spin_rad_s)

    @cached_property
    def carrier(self) -> Carrier:
        """The hub's inertia includes the balancer and the unbalance, so here they are taken out."""
        stowed, keys, inertia = self.settings.stowed, self.settings.balancer, self.stowed_inertia
        mass = stowed.hub_mass_kg + self.sail.film.mass_kg
        sized = size_balancer(
            mass, inertia.tolist(), stowed.spin_rad_s, stowed.unbalance_kg_m, keys.arm_m
        )
        each, plane = keys.mass_kg or sized.mass, keys.plane_m or sized.planes[0]
        balancer = replace(
            sized, mass=each, planes=(plane,), friction=sized.friction * each / sized.mass
        )
        unbalance = PointMass(stowed.unbalance_kg_m / keys.arm_m, np.array([keys.arm_m, 0, plane]))
        loaded = Carrier(mass, inertia, balancer, (unbalance,))
        added = np.diag(central_inertia(loaded, balancing_angles(loaded)).full()) - inertia
        return replace(loaded, inertia=inertia - added)

    @cached_property
    def balancer_design(self) -> Design:
        model, settings = replace(self.carrier, fixed_masses=()), self.settings
        return Design(model, settings.stowed.spin_rad_s, settings.period_s, model.balancer.friction)

    @property
    def motor_torque(self) -> float:
        return MOTOR_TORQUE * self.balancer_design.stiffness

    @property
    def cage_torque(self) -> float:
        spin = self.settings.stowed.spin_rad_s
        return float(CAGE_TORQUE * self.carrier.balancer.hinge_inertia * spin**2)

    @property
    def carried_gimbal_angle(self) -> float:
        """At which the rotor holds the starting momentum, at the slew's worst point."""
        turn = min(abs(self.sail.goal.angle), math.pi / 2)
        return math.atan2(self.stowed_momentum * math.sin(turn), self.sail.craft.film_momentum)

    def _tables(self, *names: str) -> dict[str, Any]:
        return self.settings.model_dump(include={"system", "rate_hz", *names})
