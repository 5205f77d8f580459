"""The film's tilt, rate and stiffness, seen without a film sensor.

Gyro, encoders and tachometer give the momentum of hub and rotor together. Only the film's spring
changes it, so its history reveals the film. An extended Kalman filter does the bookkeeping.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.attitude_filter import BIAS_VARIANCE, RATE_ESTIMATE, RATE_INTERVAL
from controller.kalman import propagated, steady_covariance, updated
from controller.sail.precession import QUARTER_TURN, Precession, quarter_turn
from controller.sail.signals import (
    INERTIA_ESTIMATE,
    K2_ESTIMATE,
    NUTATION_ESTIMATE,
    TILT_ESTIMATE,
    TILT_RATE_ESTIMATE,
    TILT_UNCERTAINTY,
    UNEXPLAINED_TORQUE,
)
from firmware_interface.blocks import Array, Matrix, Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import advanced, clamp, larger
from plant_models.sail.dynamics import (
    Craft,
    stored_momentum,
    suspension_torque,
    tilt_angle,
    tilt_sine,
)
from plant_models.sail.signals import ENCODER_ANGLE, TACHOMETER_MOMENTUM
from plant_models.sensors import GYRO_RATE

MOVING_STATES = 6
TILTED_SIGMAS = 10
IGNORED = 1e30  # the variance of a measurement that must not count
RATIO_RANGE = (0.3, 3.0)


class Film(NamedTuple):
    """The first three have y and z components. The ratios are true values over modelled ones.

    Tilt and rate are kept multiplied by the stiffness ratio, as the hub feels them. The unknown
    ratio then multiplies the measured hub rate, and not a tilt that is itself still a guess; so
    the filter is nearly linear, and learns nothing false from its first seconds.
    """

    felt_tilt: Vector
    felt_rate: Vector
    carrier: Vector  # momentum of hub and rotor, as a tilt of the film's spin momentum
    stiffness_ratio: Scalar
    inertia_ratio: Scalar

    @property
    def tilt(self) -> Vector:
        """As a sine."""
        return self.felt_tilt / self.stiffness_ratio

    @property
    def rate(self) -> Vector:
        """Inertial angular velocity."""
        return self.felt_rate / self.stiffness_ratio

    def corrected(self, gain: Vector, residual: Scalar) -> "Film":
        return advanced(self, Film(gain[:2], gain[2:4], gain[4:6], gain[6], gain[7]), residual)


class ObserverState(NamedTuple):
    film: Film
    covariance: Matrix
    last_hub_rate: Vector
    last_correction: Vector  # of the carrier
    recent_tilt: Vector  # a running mean over one precession time


@dataclass(frozen=True)
class ObserverNoise:
    """Variances: of one measurement, or gained in one second."""

    carrier: Scalar
    gyro_angle: Scalar
    film_rate: Scalar
    ratios: Scalar
    bias_weight: Scalar  # turns the variance of the gyro's bias into more `gyro_angle`
    motion_weight: Scalar  # the same for the hub's squared rate, which stirs the omitted modes

    def process(
        self, interval: Scalar, bias_variance: Scalar, squared_rate: Scalar, unseen_turn: Vector
    ) -> Matrix:
        """An error in the hub's turn moves the film's tilt and the carrier's alike."""
        one, none = ca.DM.eye(2), ca.DM(2, 2)
        by_gyro = ca.vertcat(one, none, one, none)
        more = self.bias_weight * bias_variance + self.motion_weight * squared_rate
        turn = interval * (self.gyro_angle + more) + ca.sumsqr(unseen_turn)
        direct = ca.diagcat(none, self.film_rate * one, none, self.ratios * one)
        return interval * direct + turn * (by_gyro @ by_gyro.T)


def film_slope(model: Craft, film: Film, hub_rate: Vector, axial_momentum: Scalar) -> Film:
    """The nonlinear equations of the first mode, in the observer's coordinates."""
    ratio = film.stiffness_ratio
    mode = replace(model.modes[0], stiffness=ratio * model.modes[0].stiffness)
    axis = ca.vertcat(ca.sqrt(1 - ca.sumsqr(film.tilt)), -quarter_turn(film.tilt))
    rate = ca.vertcat(-ca.dot(film.rate, axis[1:]) / axis[0], film.rate)
    axis_rate = ca.cross(rate - hub_rate, axis)
    torque = suspension_torque(mode, axis, axis_rate, model.spin)
    coning = 2 * model.spin * ca.cross(rate, axis) - ca.cross(hub_rate, rate)
    acceleration = torque / mode.inertia + coning
    carrier = ca.vertcat(axial_momentum / model.film_momentum, -quarter_turn(film.carrier))
    carrier_rate = -torque / model.film_momentum - ca.cross(hub_rate, carrier)
    return Film(
        ratio * tilt_sine(axis_rate), ratio * acceleration[1:], tilt_sine(carrier_rate), 0, 0
    )


def error_transition(model: Craft, film: Film, hub_rate: Vector, period: Scalar) -> Matrix:
    """How errors in the estimate grow over one step, for small tilts. Sparse, to be cheap."""
    mode, one, none = model.modes[0], ca.DM.eye(2), ca.DM(2, 2)
    turn, no_column = ca.sparsify(ca.DM(QUARTER_TURN)), ca.DM(2, 1)
    # The slopes of the suspension's torque per unit inertia.
    by_tilt, by_rate, by_ratio = -mode.stiffness * one, none, no_column
    if mode.damping is not None:
        damping = mode.damping / film.stiffness_ratio
        by_tilt, by_rate = by_tilt - damping * model.spin * turn, -damping * one
        by_ratio = damping * (film.rate + model.spin * quarter_turn(film.tilt))
    torque = ca.horzcat(by_tilt, by_rate, none, by_ratio, no_column)
    torque_itself = by_tilt @ film.felt_tilt + by_rate @ (film.felt_rate - hub_rate)
    coning = ca.horzcat(none, -2 * model.spin * turn, none, torque_itself, no_column)
    # Taken at the start of the tick, that slope would make the nutation's error grow by itself.
    half_a_tick_on = one - model.spin * period * turn

    slopes = ca.vertcat(
        ca.horzcat(none, one, none, -hub_rate, no_column),
        half_a_tick_on @ (coning + film.stiffness_ratio * torque),
        -mode.inertia / model.film_momentum * turn @ torque,
        ca.DM(2, 8),
    )
    return ca.DM.eye(8) + period * slopes


@dataclass(frozen=True)
class FilmObserver(SymbolicBlock):
    period: Scalar
    model: Craft
    precession: Precession
    noise: ObserverNoise
    starting_covariance: Matrix
    excited_rate: Scalar

    inputs = (
        RATE_ESTIMATE,
        RATE_INTERVAL,
        GYRO_RATE.age,
        BIAS_VARIANCE,
        *ENCODER_ANGLE.with_status,
        TACHOMETER_MOMENTUM,
    )
    outputs = (
        TILT_ESTIMATE,
        TILT_UNCERTAINTY,
        TILT_RATE_ESTIMATE,
        NUTATION_ESTIMATE,
        UNEXPLAINED_TORQUE,
        K2_ESTIMATE,
        INERTIA_ESTIMATE,
    )

    def initial_state(self) -> ObserverState:
        film = Film(np.zeros(2), np.zeros(2), np.zeros(2), 1.0, 1.0)
        return ObserverState(film, self.starting_covariance, np.zeros(3), np.zeros(2), np.zeros(2))

    def step(self, state: ObserverState, inputs: Values) -> tuple[ObserverState, Values]:
        model, hub_rate = self.model, inputs[RATE_ESTIMATE]
        interval = inputs[RATE_INTERVAL]
        span = larger(interval, self.period)
        stored = stored_momentum(model, inputs[ENCODER_ANGLE], inputs[TACHOMETER_MOMENTUM])
        turning = model.carrier_inertia * hub_rate
        mean_rate = (state.last_hub_rate + hub_rate) / 2
        squared_rate = ca.sumsqr(state.last_hub_rate[1:] - state.film.rate)
        tilt_change = state.film.tilt - state.recent_tilt
        # A bias looks like a precession, and so like the tilt that would drive it.
        tilt_variance = state.covariance[0, 0] + inputs[BIAS_VARIANCE] * model.precession_time**2

        # The gyro's noise is in the residuals. Were it in the slopes too, it would drag the ratios
        # off. So each ratio learns only from motion well above the noise, and its slope comes
        # from a rate without this sample's noise: corrected by the encoders, or one tick old.
        corrected_rate = mean_rate[1:] - state.last_correction / span
        transition = error_transition(model, state.film, corrected_rate, interval)
        transition[:MOVING_STATES, 6] *= ca.sumsqr(tilt_change) > TILTED_SIGMAS**2 * tilt_variance
        excited = squared_rate > self.excited_rate**2
        by_inertia = excited * model.carrier_inertia * state.last_hub_rate

        predicted = self._predicted(state.film, mean_rate, stored[0] + turning[0], interval)
        unseen_turn = (span - self.period) / 2 * (hub_rate - state.last_hub_rate)
        process_noise = self.noise.process(
            interval, inputs[BIAS_VARIANCE], squared_rate, unseen_turn
        )
        covariance = propagated(state.covariance, transition, process_noise)
        film, covariance = self._corrected(
            predicted, covariance, self._variance(inputs), stored, turning, by_inertia
        )

        stiffness = film.stiffness_ratio * model.modes[0].stiffness
        correction = film.carrier - predicted.carrier
        recent_tilt = state.recent_tilt + interval / model.precession_time * tilt_change
        return ObserverState(film, covariance, hub_rate, correction, recent_tilt), {
            TILT_UNCERTAINTY: ca.sqrt(tilt_variance),
            TILT_ESTIMATE: tilt_angle(film.tilt),
            TILT_RATE_ESTIMATE: film.rate - hub_rate[1:],
            NUTATION_ESTIMATE: film.rate - self.precession.rate(film.tilt, stiffness),
            UNEXPLAINED_TORQUE: quarter_turn(correction) * (-model.film_momentum / span),
            K2_ESTIMATE: stiffness,
            INERTIA_ESTIMATE: film.inertia_ratio,
        }

    def _variance(self, inputs: Values) -> Scalar:
        """The carrier is measured only by a gyro sample and an encoder sample of the same time."""
        together = ca.fabs(inputs[GYRO_RATE.age] - inputs[ENCODER_ANGLE.age]) < self.period / 2
        usable = (inputs[RATE_INTERVAL] > 0) * inputs[ENCODER_ANGLE.valid] * together
        return ca.if_else(usable, self.noise.carrier, IGNORED)

    def _predicted(
        self, film: Film, hub_rate: Vector, axial_momentum: Scalar, interval: Scalar
    ) -> Film:
        """One step of the midpoint rule."""
        slope = film_slope(self.model, film, hub_rate, axial_momentum)
        halfway = advanced(film, slope, interval / 2)
        slope = film_slope(self.model, halfway, hub_rate, axial_momentum)
        return advanced(film, slope, interval)

    def _corrected(
        self,
        film: Film,
        covariance: Matrix,
        variance: Scalar,
        stored: Vector,
        turning: Vector,
        by_inertia: Vector,
    ) -> tuple[Film, Matrix]:
        """The rotor's part of the carrier's momentum is measured, one axis after the other."""
        scale = 1 / self.model.film_momentum
        rotor, hub, slope = (tilt_sine(x) * scale for x in (stored, turning, by_inertia))
        for axis in range(2):
            sensitivity = ca.SX(1, 8)
            sensitivity[4 + axis], sensitivity[7] = 1, -slope[axis]
            left_out = covariance[7, 7] * (hub[axis] - slope[axis]) ** 2
            gain, covariance = updated(covariance, sensitivity, variance + left_out)
            residual = rotor[axis] - (film.carrier[axis] - film.inertia_ratio * hub[axis])
            film = film.corrected(gain, residual)
        bounded = film._replace(
            stiffness_ratio=clamp(film.stiffness_ratio, *RATIO_RANGE),
            inertia_ratio=clamp(film.inertia_ratio, *RATIO_RANGE),
        )
        return bounded, covariance

    def settled(self) -> Self:
        return self.converged(np.empty((0, 2)))

    def converged(self, by_tilt: Array) -> Self:
        """With k² and the inertia held at their modelled values.

        Each row of `by_tilt` is the sensitivity of one more measurement, of unit variance.
        """
        others = by_tilt @ np.eye(2, MOVING_STATES) * self.noise.carrier**0.5
        moving = np.s_[:MOVING_STATES, :MOVING_STATES]
        film = Film(*map(ca.DM, self.initial_state().film))
        covariance = np.zeros((8, 8))
        covariance[moving] = steady_covariance(
            error_transition(self.model, film, ca.DM.zeros(2), self.period).full()[moving],
            self.noise.process(self.period, 0, 0, 0).full()[moving],
            np.vstack([np.eye(2, MOVING_STATES, 4), others]),
            self.noise.carrier,
        )
        noise = replace(self.noise, ratios=0.0, bias_weight=0.0)
        return replace(self, noise=noise, starting_covariance=covariance)
