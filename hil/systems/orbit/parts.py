"""From the scenario's keys to the spinner in SI units, and to what theory expects of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.orbit.laws import CubicDamping, LinearFeedback
from controller.orbit.stability import Hold, Verdict
from firmware_interface.blocks import Array
from hil.systems.orbit.settings import OrbitSettings
from hil.systems.rigid.metrics import LATE
from hil.systems.rigid.outfit import Outfit
from plant_models.orbit.frame import Orbit
from plant_models.orbit.spinner import Spinner
from plant_models.rigid.body import RigidBody

HELD = (Verdict.SETTLES, Verdict.STABLE, Verdict.SPIN_STABLE)
TORQUE_HEADROOM = 10.0
CUBIC_DURATION = 1000.0  # in units of 1/ω₀
LINEAR_TIME_CONSTANTS = 15.0
ENVELOPE_SLACK = 1.25


@dataclass(frozen=True)
class Parts:
    settings: OrbitSettings

    @cached_property
    def hold(self) -> Hold:
        spinner, target, gains = self.settings.spinner, self.settings.target, self.settings.damping
        return Hold(
            Spinner(spinner.alpha, spinner.beta),
            (math.radians(target.theta_deg), math.radians(target.psi_deg)),
            CubicDamping(*map(np.array, (gains.own_rate, gains.other_rate, gains.offset))),
        )

    @cached_property
    def orbit(self) -> Orbit:
        spinner = self.settings.spinner
        inertia = spinner.transverse_inertia_kg_m2 * np.array([1, 1, spinner.alpha])
        return Orbit(self.settings.orbit.rate_rad_s, inertia)

    @property
    def spin(self) -> float:
        return float(self.settings.spinner.beta / self.settings.spinner.alpha * self.orbit.rate)

    @property
    def body(self) -> RigidBody:
        angles = np.add(self.hold.target, self.settings.initial.offset_rad)
        start = self.orbit.resting(angles, self.spin)
        return RigidBody(self.settings.period_s, self.orbit.inertia, start, self.orbit)

    @property
    def torque_unit(self) -> float:
        return float(self.orbit.inertia[0] * self.orbit.rate**2)

    @property
    def holding_torque_n_m(self) -> float:
        about_theta, about_psi = self.hold.torques
        return self.torque_unit * math.hypot(about_theta, about_psi / math.sin(self.hold.target[0]))

    @property
    def torque_limit(self) -> float:
        ample = TORQUE_HEADROOM * max(self.holding_torque_n_m, self.torque_unit)
        return self.settings.torquers.limit_n_m or ample

    @cached_property
    def outfit(self) -> Outfit:
        return Outfit(self.settings, np.full(3, self.torque_limit), self.fastest_frequency)

    @property
    def is_linear(self) -> bool:
        return self.settings.law.name == "linear"

    @cached_property
    def linear_feedback(self) -> LinearFeedback:
        bandwidth = self.settings.linear.bandwidth
        return LinearFeedback.designed(self.hold.spinner, self.hold.target, bandwidth)

    @cached_property
    def linear_poles(self) -> Array:
        """In 1/s."""
        dynamics, torques = self.hold.spinner.linearized(self.hold.target)
        poles = np.linalg.eigvals(dynamics - torques @ self.linear_feedback.gain)
        return np.asarray(self.orbit.rate * poles)

    @cached_property
    def fastest_frequency(self) -> float:
        poles = self.linear_poles if self.is_linear else self.orbit.rate * self.hold.roots
        return max(float(np.abs(poles).max()), abs(self.spin) + float(self.orbit.rate))

    @property
    def default_duration_s(self) -> float:
        if self.is_linear:
            return float(math.ceil(LINEAR_TIME_CONSTANTS / -self.linear_poles.real.max()))
        return float(CUBIC_DURATION / self.orbit.rate)

    @property
    def duration_s(self) -> float:
        return self.settings.duration_s or self.default_duration_s

    def envelope(self, times: Array) -> Array:
        return self.hold.envelope(self.settings.initial.offset_rad, times * self.orbit.rate)

    @property
    def allowed_error(self) -> float:
        """Late in the run: what the normal form expects of a law that holds, and else no growth."""
        settled, offset = self.settings.settle.error_rad, self.settings.initial.offset_rad
        if self.is_linear:
            return settled
        if self.hold.verdict not in HELD:
            return settled + math.hypot(*offset)
        return settled + ENVELOPE_SLACK * self.envelope(np.array([LATE * self.duration_s])).item()
