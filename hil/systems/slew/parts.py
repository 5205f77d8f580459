"""From the scenario's keys to the slew's plan, its body and its feedback."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.slew.path import Path, shortest_path
from controller.slew.plan import SlewPlan, SlewSamples, unit_quaternion
from controller.slew.timing import Timing, shortest_time
from controller.slew.tracking import Course
from firmware_interface.blocks import Array
from hil.errors import SettingError
from hil.systems.rigid.outfit import Outfit
from hil.systems.slew.settings import SlewSettings

# The feedback is designed for this error in each inertia, whatever `plant_error` says,
INERTIA_DOUBT = 0.05
# and lets that error use this share of the tolerance. The rest is for noise.
TOLERANCE_USED = 0.3
LEAST_BANDWIDTH = 30.0  # over the slew's time
MOST_BANDWIDTH = 0.12  # over the period: the delay then leaves a phase margin of 55°
SAMPLES = 601


@dataclass(frozen=True)
class Parts:
    settings: SlewSettings

    @cached_property
    def inertia(self) -> Array:
        return np.array(self.settings.body.inertia_kg_m2)

    @cached_property
    def true_inertia(self) -> Array:
        return np.multiply(self.inertia, self.settings.plant_error.inertia, dtype=float)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        slew = self.settings.slew
        try:
            return (
                unit_quaternion("slew.start_quaternion", slew.start_quaternion),
                unit_quaternion("slew.target_quaternion", slew.target_quaternion),
            )
        except ValueError as error:
            raise SettingError(str(error)) from None

    @cached_property
    def path(self) -> Path:
        try:
            return shortest_path(self.inertia, *self.ends)
        except ArithmeticError as error:
            raise SettingError(
                f"{error} for body.inertia_kg_m2 of {self.inertia.tolist()}; in a real body the "
                "largest is at most the sum of the others"
            ) from None

    @property
    def min_time_s(self) -> float:
        return shortest_time(self.path.length, self.settings.slew.bound_n_per_sqrt_kg)

    @property
    def is_feasible(self) -> bool:
        return self.settings.slew.time_s >= self.min_time_s

    @cached_property
    def timing(self) -> Timing:
        """Of the quickest slew, if the time allowed is too short."""
        return self.timed(self.path.length, max(self.settings.slew.time_s, self.min_time_s))

    def timed(self, length: float, time_s: float) -> Timing:
        slew = self.settings.slew
        return Timing.optimal(length, time_s, slew.bound_n_per_sqrt_kg, slew.torque_weight_s2)

    @cached_property
    def plan(self) -> SlewPlan:
        return SlewPlan(self.path, self.timing, self.min_time_s)

    @property
    def course(self) -> Course:
        return Course(self.inertia, self.path.start, self.timing, self.settings.period_s)

    @cached_property
    def bound(self) -> Array:
        """The plan's, about each axis alone."""
        return self.settings.slew.bound_n_per_sqrt_kg * np.sqrt(self.inertia)

    @cached_property
    def outfit(self) -> Outfit:
        return Outfit(self.settings, self.settings.torquers.margin * self.bound, self.peak_rate)

    @cached_property
    def peak_rate(self) -> float:
        return float(np.linalg.norm(self._samples.rate, axis=1).max())

    @property
    def needed_effort(self) -> float:
        """The torque that keeps the true body on the plan, over the plan's bound."""
        return float(np.linalg.norm(self._torque_for(self.true_inertia) / self.bound, axis=1).max())

    @cached_property
    def needed_bandwidth(self) -> float:
        """A steady error in acceleration turns the body off the plan by it over this squared."""
        doubts = (self._torque_for(INERTIA_DOUBT * axis) for axis in np.diag(self.inertia))
        worst = np.linalg.norm(sum(map(np.abs, doubts)) / self.inertia, axis=1).max()
        return math.sqrt(worst / (TOLERANCE_USED * math.radians(self.settings.tracking.error_deg)))

    @property
    def bandwidth(self) -> float:
        wanted = max(self.needed_bandwidth, LEAST_BANDWIDTH / self.timing.duration)
        return float(min(wanted, MOST_BANDWIDTH / self.settings.period_s))

    @property
    def noise_effort(self) -> float:
        """What the gyro's noise adds to the torque, over the plan's bound."""
        torque = 2 * self.bandwidth * self.outfit.gyro_error * self.inertia
        return float(np.linalg.norm(torque / self.bound))

    @cached_property
    def _samples(self) -> SlewSamples:
        switches = self.timing.switch, self.timing.duration - self.timing.switch
        return self.plan.sample(np.append(np.linspace(0, self.timing.duration, SAMPLES), switches))

    def _torque_for(self, inertia: Array) -> Array:
        """What another body needs along the plan. It is linear in the inertias."""
        _, rate, torque = self._samples
        acceleration = (torque - np.cross(rate, self.inertia * rate)) / self.inertia
        return np.asarray(inertia * acceleration + np.cross(rate, inertia * rate))
