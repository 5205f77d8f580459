"""Every gain and filter time, from the craft as the controller knows it: without its unbalance."""

import math
from dataclasses import dataclass

import numpy as np

from controller.balancer.brake import BrakeSchedule, Constant
from controller.balancer.cage import CageLaw
from controller.balancer.estimators import TorqueWatch, WobbleFilter
from controller.balancer.motors import MotorLaw
from firmware_interface.blocks import Array
from firmware_interface.signals import Signal
from plant_models.balancer.craft import Craft, nutation_frequency
from plant_models.balancer.criteria import plane_limit
from plant_models.balancer.signals import BRAKE_COMMAND

# Of the plane limit, for errors in the inertias.
RELEASE_MARGIN = 0.9
# The integrator's time, over the lags in its loop. Four would be critical damping.
INTEGRATOR_SLOWNESS = 5.0
# The servos' least stiffness, over the pull that gathers free masses.
GATHERING_MARGIN = 3.0
# Of a pendulum's rate, that a motor may take off in a tick. The loop's delay forbids much more.
MOST_DAMPING = 0.2
# The watch's memory in filter times, and the error that it allows for in the inertias.
WATCH_MEMORY = 5.0
WATCH_TOLERANCE = 0.05
# Of the spin: a nearly spherical carrier must not get filters that never settle.
SLOWEST_NUTATION = 1e-3


@dataclass(frozen=True)
class Design:
    model: Craft
    spin: float
    period: float
    least_friction: float  # with the brake off; with it on, it is the balancer's own

    @property
    def nutation_frequency(self) -> float:
        return max(nutation_frequency(self.model.inertia, self.spin), SLOWEST_NUTATION * self.spin)

    @property
    def filter_time(self) -> float:
        """One period of the nutation, which it then weakens sixfold."""
        return 2 * math.pi / self.nutation_frequency

    @property
    def stiffness(self) -> float:
        """Of the servos. It tunes each pendulum to the nutation, as a damper.

        Far beyond the plane limit it is more, to hold masses that the wobble pulls together.
        """
        tuned = self.model.balancer.hinge_inertia * self.nutation_frequency**2
        return float(max(tuned, GATHERING_MARGIN * self.gathering_pull))

    @property
    def gathering_pull(self) -> float:
        """In N m for each rad, at most. It is negative within the plane limit."""
        model, balancer = self.model, self.model.balancer
        if model.oblateness <= 0:
            return 0.0
        excess = balancer.planes[0] ** 2 / model.oblateness - 1 / model.mass
        return float(balancer.hinge_inertia * balancer.moving_mass * self.spin**2 * excess)

    @property
    def release_limit(self) -> float:
        return RELEASE_MARGIN * plane_limit(self.model)

    @property
    def free_masses_help(self) -> bool:
        return bool(abs(self.model.balancer.planes[0]) < self.release_limit)

    @property
    def damping_friction(self) -> float:
        """The nearest that the brake has to the friction that damps nutation fastest."""
        return float(np.clip(self._ideal_friction, self.least_friction, self._most_friction))

    @property
    def damping_setting(self) -> float:
        """The brake command that gives it."""
        span = self._most_friction - self.least_friction
        return (self.damping_friction - self.least_friction) / span if span > 0 else 1.0

    def estimators(self) -> tuple[WobbleFilter, TorqueWatch]:
        model, inertia = self.model, np.asarray(self.model.inertia, float)
        # The gyro cannot tell what the masses carry from an outside torque.
        reach = model.balancer.arm + model.balancer.hinge_offset
        lever_squared = reach**2 + max(np.square(model.balancer.planes))
        hidden = 2 * model.balancer.moving_mass * lever_squared / inertia[2]
        return (
            WobbleFilter(self._blend(self.filter_time), inertia, math.radians(1)),
            TorqueWatch(
                self.period,
                self._blend(WATCH_MEMORY * self.filter_time),
                inertia,
                float(inertia[2] * self.spin),
                float(WATCH_TOLERANCE + hidden),
            ),
        )

    def cage_law(self, driven: bool, starts_released: bool, hold: Signal | None = None) -> CageLaw:
        """Driven masses are safe in any plane, but nothing that damps is on a prolate carrier."""
        permitted = self.model.oblateness > 0 if driven else self.free_masses_help
        return CageLaw(
            self.period, float(permitted), self.filter_time, float(starts_released), hold
        )

    def brake_schedule(self, threshold: float) -> BrakeSchedule:
        return BrakeSchedule(threshold, self.damping_setting)

    def damping_brake(self) -> Constant:
        return Constant(BRAKE_COMMAND, self.damping_setting)

    def motor_law(self, torque_limit: float, rest_angles: Array | None = None) -> MotorLaw:
        """For one plane, which must be off the centre of mass for the gyro to see the unbalance."""
        balancer, inertia = self.model.balancer, np.asarray(self.model.inertia, float)
        most = MOST_DAMPING * balancer.hinge_inertia / self.period
        added = float(np.clip(self._ideal_friction - self.damping_friction, 0, most))
        lag = self.filter_time + (self.damping_friction + added) / self.stiffness
        centring = balancer.mass * balancer.arm * balancer.hinge_offset * self.spin**2
        return MotorLaw(
            balancer.count,
            unbalance_per_wobble=(inertia[:2] - inertia[2]) / (balancer.planes[0] * self.spin),
            step_per_unbalance=self.period / (INTEGRATOR_SLOWNESS * lag * balancer.capacity),
            stiffness=self.stiffness,
            damping=added / self.period,
            centring=float(centring),
            home_angles=balancer.home_angles,
            torque_limit=float(torque_limit),
            rest_angles=balancer.home_angles if rest_angles is None else rest_angles,
        )

    @property
    def _ideal_friction(self) -> float:
        return self.stiffness / self.nutation_frequency

    @property
    def _most_friction(self) -> float:
        return float(self.model.balancer.friction)

    def _blend(self, time: float) -> float:
        return -math.expm1(-self.period / time)
