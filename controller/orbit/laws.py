"""Constant torques that balance gravity and spin at the target, and feedback on top of them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE, RATE_ESTIMATE
from firmware_interface.blocks import Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import shortened
from plant_models.orbit.frame import Orbit, offsets
from plant_models.orbit.spinner import Spinner
from plant_models.rigid.body import Motion, moved
from plant_models.rigid.torquers import TORQUE_COMMAND


@dataclass(frozen=True)
class CubicDamping:
    """The published feedback. Each gain is a pair, for m_θ and for m_ψ."""

    own_rate: Vector = (0.0, 0.0)  # γ
    other_rate: Vector = (0.0, 0.0)  # d
    offset: Vector = (0.0, 0.0)  # l

    def torques(self, offset: Vector, rate: Vector) -> tuple[Scalar, Scalar]:
        def about(own: int, other: int) -> Scalar:
            by_rates = self.own_rate[own] * rate[own] ** 2 + self.other_rate[own] * rate[other] ** 2
            return -(by_rates + self.offset[own] * offset[own] ** 2) * rate[own]

        return about(0, 1), about(1, 0)


@dataclass(frozen=True)
class LinearFeedback:
    gain: Matrix

    @classmethod
    def designed(cls, spinner: Spinner, target: Vector, bandwidth: float) -> Self:
        """An LQR. Its weights are on the axis's own motion, in which ψ counts by sin θ."""
        import control

        metric = np.diag([1, np.sin(target[0]) ** 2])
        on_state = np.kron(np.diag([bandwidth**4, bandwidth**2]), metric)
        gain, _, _ = control.lqr(*spinner.linearized(target), on_state, np.linalg.inv(metric))
        return cls(np.asarray(gain))

    def torques(self, offset: Vector, rate: Vector) -> tuple[Scalar, Scalar]:
        both = -self.gain @ ca.vertcat(offset, rate)
        return both[0], both[1]


class InFlight(NamedTuple):
    torque: Vector
    ticks_due: Scalar  # of torque, in the next command


@dataclass(frozen=True)
class HoldLaw(SymbolicBlock):
    """Works on the motion that it predicts for the middle of the tick in which its torque acts.

    Cubic damping is so weak near the target that the loop's delay would otherwise outweigh it.
    """

    period: Scalar
    orbit: Orbit
    target: Vector
    holding: Vector
    feedback: CubicDamping | LinearFeedback
    limit: Scalar

    inputs = (TIME, ATTITUDE_ESTIMATE, RATE_ESTIMATE)
    outputs = (TORQUE_COMMAND,)

    def initial_state(self) -> InFlight:
        """The first tick passes with no torque, which the first command makes up for."""
        return InFlight(np.zeros(3), 2.0)

    def step(self, state: InFlight, inputs: Values) -> tuple[InFlight, Values]:
        orbit, time, lead = self.orbit, inputs[TIME], 1.5 * self.period
        now = Motion(inputs[ATTITUDE_ESTIMATE], inputs[RATE_ESTIMATE])
        ahead = moved(orbit.inertia, now, lead, state.torque + orbit.torque(now, time))
        angles, rates, directions = orbit.pointing(ahead, time + lead)
        feedback = ca.vertcat(*self.feedback.torques(offsets(angles, self.target), rates))
        unit = orbit.inertia[0] * orbit.rate**2
        wanted = state.ticks_due * unit * directions @ (self.holding + feedback)
        torque = shortened(wanted, self.limit)
        return InFlight(torque, 1), {TORQUE_COMMAND: torque}
