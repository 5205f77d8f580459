"""Attitude and gyro bias, from a gyro and a star tracker."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.kalman import propagated, steady_covariance, updated
from firmware_interface.blocks import Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import QUATERNION, TIME, XYZ, Signal
from plant_models.algebra import IDENTITY, attitude_error, turned
from plant_models.sensors import GYRO_RATE, HALF_NANOSECOND, TRACKER_ATTITUDE

ATTITUDE_ESTIMATE = Signal("attitude_estimate", "1", "Estimated attitude", QUATERNION)
RATE_ESTIMATE = Signal("rate_estimate", "rad/s", "Gyro rate less its estimated bias", XYZ)
BIAS_ESTIMATE = Signal("bias_estimate", "rad/s", "Estimated gyro bias", XYZ)
BIAS_VARIANCE = Signal("bias_variance", "rad2/s2", "Variance of the bias estimate, on each axis")

# The filter lets the bias wander just enough to forget it over this time.
BIAS_MEMORY_S = 1000.0
NO_FIX = -1.0


class AttitudeState(NamedTuple):
    attitude: Vector
    bias: Vector
    covariance: Matrix
    last_rate: Vector
    last_fix_time: Scalar


@dataclass(frozen=True)
class AttitudeFilter(SymbolicBlock):
    """A multiplicative Kalman filter. The axes are alike, so they share one 2 × 2 covariance."""

    period: Scalar
    process_noise: Matrix
    fix_variance: Scalar
    fix_period: Scalar
    starting_covariance: Matrix
    starting_fix_time: Scalar = NO_FIX

    inputs = (TIME, GYRO_RATE, *TRACKER_ATTITUDE.with_status)
    outputs = (ATTITUDE_ESTIMATE, RATE_ESTIMATE, BIAS_ESTIMATE, BIAS_VARIANCE)

    @classmethod
    def designed(
        cls, period: float, random_walk: float, bias: float, fix_noise: float, fix_period: float
    ) -> Self:
        process_noise = period * random_walk**2 * np.diag([1, BIAS_MEMORY_S**-2])
        covariance = np.diag([fix_noise**2, bias**2])
        return cls(period, process_noise, fix_noise**2, fix_period, covariance)

    def initial_state(self) -> AttitudeState:
        return AttitudeState(
            IDENTITY, np.zeros(3), self.starting_covariance, np.zeros(3), self.starting_fix_time
        )

    def step(self, state: AttitudeState, inputs: Values) -> tuple[AttitudeState, Values]:
        mean_rate = (state.last_rate + inputs[GYRO_RATE]) / 2 - state.bias
        attitude = turned(state.attitude, self.period * mean_rate)
        transition = ca.blockcat([[1, -self.period], [0, 1]])
        covariance = propagated(state.covariance, transition, self.process_noise)

        fix, fix_time = inputs[TRACKER_ATTITUDE], inputs[TIME] - inputs[TRACKER_ATTITUDE.age]
        is_new = inputs[TRACKER_ATTITUDE.valid] * (fix_time > state.last_fix_time + HALF_NANOSECOND)
        is_first = is_new * (state.last_fix_time == NO_FIX)
        attitude = ca.if_else(is_first, fix, attitude)
        residual = attitude_error(attitude, fix) + inputs[TRACKER_ATTITUDE.age] * mean_rate
        residual = ca.if_else(is_new, residual, 0)
        gain, after_fix = updated(covariance, ca.DM([[1, 0]]), self.fix_variance)

        state = AttitudeState(
            turned(attitude, gain[0] * residual),
            state.bias + gain[1] * residual,
            ca.if_else(is_new - is_first, after_fix, covariance),
            inputs[GYRO_RATE],
            ca.if_else(is_new, fix_time, state.last_fix_time),
        )
        return state, {
            ATTITUDE_ESTIMATE: state.attitude,
            RATE_ESTIMATE: inputs[GYRO_RATE] - state.bias,
            BIAS_ESTIMATE: state.bias,
            BIAS_VARIANCE: state.covariance[1, 1],
        }

    def settled(self) -> Self:
        """Converged, and with a fix in every tick that carries the same information per second."""
        variance = self.fix_variance * self.fix_period / self.period
        transition = np.array([[1, -self.period], [0, 1]])
        covariance = steady_covariance(transition, self.process_noise, np.eye(1, 2), variance)
        return replace(
            self,
            fix_variance=variance,
            fix_period=self.period,
            starting_covariance=covariance,
            starting_fix_time=-self.period / 2,
        )
