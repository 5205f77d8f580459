"""Attitude and gyro bias, from a gyro and a star tracker."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.kalman import propagated, steady_covariance, updated
from firmware_interface.blocks import Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import QUATERNION, TIME, XYZ, Measurement, Signal
from plant_models.algebra import IDENTITY, attitude_error, length, turned
from plant_models.sensors import GYRO_RATE, TRACKER_ATTITUDE

ATTITUDE_ESTIMATE = Signal("attitude_estimate", "1", "Estimated attitude", QUATERNION)
RATE_ESTIMATE = Signal("rate_estimate", "rad/s", "Gyro rate less its estimated bias", XYZ)
RATE_INTERVAL = Signal("rate_interval", "s", "Time that this gyro sample adds; 0 if there is none")
BIAS_ESTIMATE = Signal("bias_estimate", "rad/s", "Estimated gyro bias", XYZ)
BIAS_VARIANCE = Signal("bias_variance", "rad2/s2", "Variance of the bias estimate, on each axis")

# The filter lets the bias wander just enough to forget it over this time.
BIAS_MEMORY_S = 1000.0
NEVER = -1e9


@dataclass(frozen=True)
class SpikeGate:
    """A gyro sample counts only if the hub could have reached it from the last one that did.

    The allowance grows with the time since then, so a true change is never shut out for long.
    """

    noise: Scalar
    acceleration: Scalar
    acceleration_per_rate: Scalar

    def passes(self, rate: Vector, last_rate: Vector, elapsed: Scalar) -> Scalar:
        acceleration = self.acceleration + self.acceleration_per_rate * length(last_rate)
        return ca.sumsqr(rate - last_rate) < (self.noise + elapsed * acceleration) ** 2


class AttitudeState(NamedTuple):
    attitude: Vector
    bias: Vector
    covariance: Matrix
    rate: Vector
    rate_time: Scalar
    fix_time: Scalar


@dataclass(frozen=True)
class AttitudeFilter(SymbolicBlock):
    """A multiplicative Kalman filter. The axes are alike, so they share one 2 × 2 covariance.

    It moves from one usable gyro sample to the next by their own times, and so bridges lost ones.
    """

    period: Scalar
    gate: SpikeGate
    process_noise: Matrix  # per second
    fix_variance: Scalar
    fix_period: Scalar
    starting_covariance: Matrix
    starting_time: Scalar = NEVER

    inputs = (TIME, *GYRO_RATE.with_status, *TRACKER_ATTITUDE.with_status)
    outputs = (ATTITUDE_ESTIMATE, RATE_ESTIMATE, RATE_INTERVAL, BIAS_ESTIMATE, BIAS_VARIANCE)

    @classmethod
    def designed(
        cls,
        period: float,
        gate: SpikeGate,
        random_walk: float,
        bias: float,
        fix_noise: float,
        fix_period: float,
    ) -> Self:
        process_noise = random_walk**2 * np.diag([1, BIAS_MEMORY_S**-2])
        covariance = np.diag([fix_noise**2, bias**2])
        return cls(period, gate, process_noise, fix_noise**2, fix_period, covariance)

    def initial_state(self) -> AttitudeState:
        none, time = np.zeros(3), self.starting_time
        return AttitudeState(IDENTITY, none, self.starting_covariance, none, time, time)

    def step(self, state: AttitudeState, inputs: Values) -> tuple[AttitudeState, Values]:
        rate_time, has_rate = self._sampled(inputs, GYRO_RATE, state.rate_time)
        elapsed = rate_time - state.rate_time
        has_rate = has_rate * self.gate.passes(inputs[GYRO_RATE], state.rate, elapsed)
        interval = ca.if_else(
            has_rate, ca.if_else(state.rate_time == NEVER, self.period, elapsed), 0
        )
        rate = ca.if_else(has_rate, inputs[GYRO_RATE], state.rate)
        rate_time = ca.if_else(has_rate, rate_time, state.rate_time)

        mean_rate = (state.rate + rate) / 2 - state.bias
        attitude = turned(state.attitude, interval * mean_rate)
        transition = ca.blockcat([[1, -interval], [0, 1]])
        covariance = propagated(state.covariance, transition, interval * self.process_noise)

        fix_time, has_fix = self._sampled(inputs, TRACKER_ATTITUDE, state.fix_time)
        has_fix = has_fix * (rate_time != NEVER)
        is_first = has_fix * (state.fix_time == NEVER)
        fix = inputs[TRACKER_ATTITUDE]
        attitude = ca.if_else(is_first, fix, attitude)
        since_fix = (rate_time - fix_time) * mean_rate
        residual = ca.if_else(has_fix, attitude_error(attitude, fix) + since_fix, 0)
        gain, after_fix = updated(covariance, ca.DM([[1, 0]]), self.fix_variance)

        state = AttitudeState(
            turned(attitude, gain[0] * residual),
            state.bias + gain[1] * residual,
            ca.if_else(has_fix - is_first, after_fix, covariance),
            rate,
            rate_time,
            ca.if_else(has_fix, fix_time, state.fix_time),
        )
        return state, {
            ATTITUDE_ESTIMATE: state.attitude,
            RATE_ESTIMATE: rate - state.bias,
            RATE_INTERVAL: interval,
            BIAS_ESTIMATE: state.bias,
            BIAS_VARIANCE: state.covariance[1, 1],
        }

    def _sampled(self, inputs: Values, sensor: Measurement, last: Scalar) -> tuple[Scalar, Scalar]:
        """When the sensor's sample was taken, and whether it is valid and new."""
        time = inputs[TIME] - inputs[sensor.age]
        return time, inputs[sensor.valid] * (time > last + self.period / 2)

    def settled(self) -> Self:
        """Converged, and with a fix in every tick that carries the same information per second."""
        variance = self.fix_variance * self.fix_period / self.period
        transition = np.array([[1, -self.period], [0, 1]])
        covariance = steady_covariance(
            transition, self.period * self.process_noise, np.eye(1, 2), variance
        )
        return replace(
            self,
            fix_variance=variance,
            fix_period=self.period,
            starting_covariance=covariance,
            starting_time=-self.period,
        )
