"""From the scenario's keys, in their own units, to the table and its controller in SI."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.balancer.cage import CageLaw
from controller.table.sequence import HOLD_CAGED, Sequence, SteadySpin
from controller.table.watch import TableWatch, TiltCutOut
from firmware_interface.blocks import Block
from hil.systems.balancer.parts import RPM
from hil.systems.table.settings import TableSettings
from plant_models.algebra import IDENTITY
from plant_models.balancer.actuators import Cage, stride
from plant_models.balancer.craft import Balancer, PointMass
from plant_models.balancer.dynamics import Motion
from plant_models.sensors import Encoder
from plant_models.table.blocks import Drive, Imu, SpinningTable
from plant_models.table.pivot import balanced_roots
from plant_models.table.rig import TableRig
from plant_models.table.signals import MEASURED_ROTOR_SPEED, ROTOR_SPEED

# A time-out is this many times as long as its step should take.
PATIENCE = 2.0
# The speed loop's time constants until the rotor counts as at rest.
SETTLING = 6.0
# Of the working speed: a measured speed beyond it trips.
OVERSPEED = 1.5


@dataclass(frozen=True)
class Parts:
    settings: TableSettings

    @cached_property
    def rig(self) -> TableRig:
        settings = self.settings
        rotor, gimbal, keys = settings.rotor, settings.gimbal, settings.balancer
        position = np.array([settings.unbalance.radius_m, 0.0, keys.plane_m])
        return TableRig(
            rotor.mass_kg,
            np.array(rotor.inertia_kg_m2),
            rotor.height_m,
            Balancer(keys.mass_kg, keys.arm_m, keys.friction_n_m_s, (keys.plane_m,), keys.count),
            PointMass(settings.unbalance.mass_kg, position),
            gimbal.stiffness_n_m,
            gimbal.damping_n_m_s,
            rotor.drag_n_m_s,
        )

    @property
    def spin(self) -> float:
        return self.settings.rotor.spin_rpm * RPM

    @property
    def passive(self) -> bool:
        return self.settings.law.name == "passive"

    @property
    def self_balances(self) -> bool:
        return self.rig.dynamic_stiffness(self.spin) < 0

    @cached_property
    def roots(self) -> list[complex]:
        return balanced_roots(self.rig, self.spin)

    @property
    def stopping_time(self) -> float:
        """From the working speed, at the drive's full torque."""
        braking = self.rig.axial_inertia * self.spin / self.settings.drive.torque_limit_n_m
        return braking + SETTLING * self._lag

    @property
    def plant(self) -> tuple[Block, ...]:
        settings, period = self.settings, self.settings.period_s
        cage, imu = settings.cage, settings.imu
        drive = Drive(self.rig.axial_inertia / self._lag, settings.drive.torque_limit_n_m)
        stop = math.radians(settings.gimbal.stop_deg)
        speed = MEASURED_ROTOR_SPEED.within(OVERSPEED * self.spin)
        return (
            Cage(stride(cage.travel_s, period), cage.holding_torque_n_m, float(not self.passive)),
            SpinningTable(period, self.rig, drive, stop, self._start),
            Imu(math.radians(imu.attitude_noise_deg), math.radians(imu.rate_noise_deg_s)),
            Encoder(ROTOR_SPEED, speed, settings.drive.resolution_rad_s),
        )

    def estimators(self, law_heeds_cut_out: bool) -> tuple[Block, ...]:
        limit = math.radians(self.settings.cut_out.tilt_deg)
        patience = PATIENCE * self.stopping_time if law_heeds_cut_out else 0.0
        return TableWatch(self.spin, self.blend), TiltCutOut(limit, self.spin, patience)

    @property
    def law(self) -> tuple[Block, ...]:
        if self.passive:
            return (SteadySpin(self.spin),)
        permitted, period = float(self.self_balances), self.settings.period_s
        return self.sequence, CageLaw(period, permitted, self._revolution, 0.0, HOLD_CAGED)

    @property
    def sequence(self) -> Sequence:
        keys = self.settings.sequence
        return Sequence(
            self.spin,
            acceleration=self.spin / keys.ramp_s,
            wobble_limit=math.radians(keys.wobble_deg),
            hold_time=keys.hold_s,
            caging_time=PATIENCE * max(self.settings.cage.travel_s, self.settings.period_s),
            ramp_timeout=PATIENCE * max(keys.ramp_s, self.stopping_time),
            # Caged masses will not balance, however long it waits.
            balance_timeout=keys.timeout_s if self.self_balances else PATIENCE * keys.hold_s,
        )

    @property
    def blend(self) -> float:
        """Of a filter that remembers two revolutions."""
        return -math.expm1(-self.settings.period_s / (2 * self._revolution))

    @property
    def _revolution(self) -> float:
        return 2 * math.pi / self.spin

    @property
    def _lag(self) -> float:
        return max(self.settings.drive.lag_s, self.settings.period_s)

    @property
    def _start(self) -> Motion:
        initial, balancer = self.settings.initial, self.rig.balancer
        spin = self.passive * self.spin if initial.spin_rpm is None else initial.spin_rpm * RPM
        given = initial.angles_deg
        angles = balancer.home_angles if given is None else np.radians(given)
        rate = np.array([0.0, initial.tilt_rate_rad_s, spin])
        return Motion(IDENTITY, rate, angles, np.zeros(balancer.count))
