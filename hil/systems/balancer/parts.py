"""From the scenario's keys, in their own units, to the craft and its controller's design in SI."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.balancer.design import Design
from firmware_interface.blocks import Block
from hil.systems.balancer.settings import BalancerSettings
from plant_models.algebra import IDENTITY
from plant_models.balancer.actuators import Brake, Cage, HingeMotors, stride
from plant_models.balancer.carrier import Carrier
from plant_models.balancer.craft import Balancer, Craft, PointMass
from plant_models.balancer.dynamics import Motion, central_inertia, momentum, turning_rigidly
from plant_models.balancer.signals import OUTSIDE_TORQUE, encoder_hinge_angle, hinge_angle
from plant_models.balancer.surroundings import Burn, SpinGyro
from plant_models.sensors import Encoder

RPM = math.pi / 30
LEAST_FULL_SCALE = math.radians(2000)  # a common MEMS gyro's


@dataclass(frozen=True)
class Parts:
    settings: BalancerSettings

    @property
    def spin(self) -> float:
        return self.settings.carrier.spin_rpm * RPM

    @cached_property
    def craft(self) -> Craft:
        """The true one."""
        settings, model = self.settings, self.design.model
        position = np.array([settings.unbalance.radius_m, 0.0, settings.balancer.plane_m])
        return replace(
            model,
            inertia=model.inertia * [1, 1, settings.plant_error.axial_inertia],
            fixed_masses=(PointMass(settings.unbalance.mass_kg, position),),
        )

    @cached_property
    def design(self) -> Design:
        settings, keys = self.settings, self.settings.balancer
        planes = tuple(x for x in (keys.plane_m, keys.second_plane_m) if x is not None)
        balancer = Balancer(
            keys.mass_kg, keys.arm_m, keys.friction_n_m_s, planes, keys.count, keys.hinge_offset_m
        )
        return Design(
            Craft(settings.carrier.mass_kg, np.array(settings.carrier.inertia_kg_m2), balancer),
            self.spin,
            settings.period_s,
            least_friction=settings.brake.off_fraction * keys.friction_n_m_s,
        )

    @cached_property
    def start(self) -> Motion:
        initial, balancer = self.settings.initial, self.craft.balancer
        given, tilt = initial.angles_deg, math.radians(initial.nutation_deg)
        angles = balancer.home_angles if given is None else np.radians(given)
        direction = np.array([math.sin(tilt), 0.0, math.cos(tilt)])
        size = float(central_inertia(self.craft, angles)[2, 2]) * self.spin
        return turning_rigidly(self.craft, IDENTITY, size * direction, angles)

    @property
    def starts_caged(self) -> bool:
        caged = self.settings.initial.caged
        return self.settings.law.name == "cage" if caged is None else caged

    @cached_property
    def fastest_rate(self) -> float:
        """That the carrier can reach: all of the momentum, about its smallest axis."""
        burn, start = self.settings.burn, momentum(self.craft, self.start).full().ravel()
        end = start + burn.duration_s * np.array(burn.torque_n_m)
        return max(math.hypot(*start), math.hypot(*end)) / float(min(self.craft.inertia))

    @property
    def plant(self) -> tuple[Block, ...]:
        settings, craft, period = self.settings, self.craft, self.settings.period_s
        burn, cage, count = settings.burn, settings.cage, craft.balancer.count
        thruster = Burn(np.array(burn.torque_n_m), burn.start_s, burn.start_s + burn.duration_s)
        scheduled = settings.law.name in ("brake", "motors")
        full_scale = max(LEAST_FULL_SCALE, 2 * self.fastest_rate)
        resolution = 2 * math.pi / 2**settings.motors.encoder_bits
        return (
            thruster,
            Cage(stride(cage.travel_s, period), cage.holding_torque_n_m, float(self.starts_caged)),
            Brake(
                stride(settings.brake.travel_s, period),
                self.design.least_friction,
                craft.balancer.friction,
                start=self.design.damping_setting if scheduled else 1.0,
            ),
            HingeMotors(count, settings.motors.torque_limit_n_m),
            Carrier(period, craft, self.start, OUTSIDE_TORQUE, "inertial"),
            SpinGyro(settings.gyro.noise_rad_s, np.array(settings.gyro.bias_rad_s), full_scale),
            Encoder(hinge_angle(count), encoder_hinge_angle(count), resolution),
        )
