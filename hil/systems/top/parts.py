"""From the scenario's keys to the top, its law, and what averaging expects of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.top.damping import DampingLaw, linear_zone
from firmware_interface.blocks import Array, Block
from hil.systems.rigid.outfit import Outfit
from hil.systems.top.settings import TopSettings
from plant_models.balancer.craft import PointMass
from plant_models.balancer.criteria import balancing_angles
from plant_models.rigid.body import RigidBody
from plant_models.table.rig import HANGING_RIG, TableRig
from plant_models.top import averaged
from plant_models.top.caged_table import CagedTable
from plant_models.top.profile import Profile
from plant_models.top.top import Drag, Pivot, Top, TopStart, starting_motion

TORQUE_HEADROOM = 2.0
DAMPED_OVER_ZONE = 1.5
DEADLINE_SLACK = 1.02
UNDAMPED_DURATION_S = 50.0
SAMPLES = 201


@dataclass(frozen=True)
class Parts:
    settings: TopSettings

    @cached_property
    def rig(self) -> TableRig | None:
        if self.settings.top.model != "table":
            return None
        keys, unbalance = self.settings.table, HANGING_RIG.unbalance
        return replace(
            HANGING_RIG,
            mass=keys.mass_kg,
            inertia=np.array(keys.inertia_kg_m2),
            height=keys.height_m,
            balancer=replace(HANGING_RIG.balancer, planes=(keys.plane_m,)),
            unbalance=PointMass(unbalance.mass, np.append(unbalance.position[:2], keys.plane_m)),
            damping=keys.damping_n_m_s,
        )

    @cached_property
    def top(self) -> Top:
        if (rig := self.rig) is not None:
            return Top(rig.transverse_inertia, rig.axial_inertia, -rig.effective_stiffness)
        keys = self.settings.top
        return Top(keys.transverse_inertia_kg_m2, keys.axial_inertia_kg_m2, keys.gravity_torque_n_m)

    @cached_property
    def start(self) -> TopStart:
        initial = self.settings.initial
        return TopStart(np.array(initial.rate_rad_s), initial.tilt_rad, initial.spin_angle_rad)

    @cached_property
    def drag(self) -> Drag:
        keys = self.settings.drag
        return Drag(Profile.of(keys.transverse_n_m_s), Profile.of(keys.axial_n_m_s))

    @cached_property
    def transverse_drag(self) -> Profile:
        """With the table's gimbal."""
        given, gimbal = self.drag.transverse, self.rig.damping if self.rig else 0
        return Profile(given.times, given.values + gimbal)

    @cached_property
    def bound(self) -> Profile:
        return Profile.of(self.settings.damping.bound_n_m)

    @cached_property
    def spin_torque(self) -> Profile:
        return Profile.of(self.settings.damping.spin_torque_n_m)

    def caged_angles(self, rig: TableRig) -> Array:
        given = self.settings.table.angles_deg
        return balancing_angles(rig.craft) if given is None else np.radians(given)

    @property
    def body(self) -> Block:
        period, start = self.settings.period_s, starting_motion(self.start)
        if self.rig is not None:
            return CagedTable(period, self.rig, self.caged_angles(self.rig), start, self.drag)
        return RigidBody(period, self.top.inertia, start, Pivot(self.top.gravity_torque, self.drag))

    @property
    def needed_torque(self) -> float:
        corners = np.union1d(self.bound.times, self.spin_torque.times)
        return max(math.hypot(self.bound(time), self.spin_torque(time)) for time in corners)

    @cached_property
    def outfit(self) -> Outfit:
        limit = self.settings.torquers.limit_n_m or TORQUE_HEADROOM * self.needed_torque or 1.0
        return Outfit(self.settings, np.full(3, limit), self.fastest_rate)

    @property
    def zone(self) -> float:
        from_tracker = self.outfit.fix_noise * self.top.precession_rate(self.start.rate[2])
        error = math.hypot(self.outfit.gyro_error, from_tracker)
        return max(linear_zone(self.top, self.bound.peak, self.settings.period_s, error), 1e-9)

    @property
    def law(self) -> DampingLaw:
        gain = self.bound.peak / self.zone
        return DampingLaw(self.settings.period_s, self.bound, self.spin_torque, gain)

    @property
    def damped_nutation(self) -> float:
        return self.settings.settle.nutation_rad_s or DAMPED_OVER_ZONE * self.zone

    @cached_property
    def damping_time_s(self) -> float:
        return averaged.damping_time(self.top, self.start, self.bound, self.transverse_drag)

    @property
    def deadline_s(self) -> float:
        if math.isinf(self.damping_time_s):
            return self.duration_s
        return DEADLINE_SLACK * self.damping_time_s + 10 * self.settings.period_s

    @property
    def default_duration_s(self) -> float:
        """Long enough after the damping to show that the law stays quiet."""
        damping = self.damping_time_s
        return UNDAMPED_DURATION_S if math.isinf(damping) else float(round(4 * damping / 3 + 1))

    @property
    def duration_s(self) -> float:
        return self.settings.duration_s or self.default_duration_s

    def averaged_at(self, times: Array) -> averaged.SlowMotion:
        return averaged.averaged_motion(
            self.top,
            self.start,
            times,
            transverse_drag=self.transverse_drag,
            axial_drag=self.drag.axial,
            damping_bound=self.bound,
            spin_torque=self.spin_torque,
        )

    @cached_property
    def expected(self) -> averaged.SlowMotion:
        """Up to the run's last tick."""
        last = max(self.duration_s - self.settings.period_s, 0)
        return self.averaged_at(np.linspace(0, last, SAMPLES))

    @cached_property
    def fastest_rate(self) -> float:
        spin = np.abs(self.expected.spin)
        if np.isnan(spin[-1]):  # the spin may pass through zero, and grow the other way
            spin[-1] = self.spin_torque.peak * self.duration_s / self.top.axial_inertia
        return math.hypot(np.nanmax(spin), *self.start.rate[:2])

    @property
    def fastest_frequency(self) -> float:
        """The nutation's in space or the spin's, or the rate at which the drag acts."""
        top = self.top
        return float(
            max(
                self.fastest_rate * max(1, top.axial_inertia / top.transverse_inertia),
                self.transverse_drag.peak / top.transverse_inertia,
                self.drag.axial.peak / top.axial_inertia,
            )
        )
