"""The film observer, with IR heads that watch the film."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.kalman import updated
from controller.sail.film_observer import IGNORED, TILTED_SIGMAS, FilmObserver, ObserverState
from controller.sail.signals import HEADS_USED
from firmware_interface.blocks import Array, Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Measurement, Signal
from plant_models.ir_head import Optics, head_reading

# Allowed for them in a reading, over the deflection at the peak tilt. Less costs stability margin.
OMITTED_MODES = 0.005
DISAGREEMENT_SIGMAS = 6


class SightedState(NamedTuple):
    observer: ObserverState
    sampled: Vector  # when each head took the sample that was last used


@dataclass(frozen=True)
class SightedObserver(SymbolicBlock):
    """Each new sample of each head corrects the last estimate; the observer then takes its step.

    A head without a valid sample is passed over, so with none this is the observer alone.
    """

    observer: FilmObserver
    levers: Matrix  # a row for each head: its deflection, in m, per unit of the first mode's tilt
    standoff: Scalar
    sample_period: Scalar
    variance: Scalar  # of a sample at the stand-off
    bow_weight: Scalar  # more of it, per squared deflection
    tolerance: Scalar  # m by which the heads may miss the nearest tilted film

    @classmethod
    def designed(
        cls, observer: FilmObserver, levers: Array, optics: Optics, peak_tilt: float
    ) -> Self:
        sample_period = max(optics.period, observer.period)
        white = optics.noise**2 + optics.step**2 / 12
        omitted = OMITTED_MODES * peak_tilt * float(np.linalg.norm(levers[0]))
        # An error that lasts n samples counts n times: the modes' for a nutation, and the
        # head's own nonlinearity for as long as the tilt stays.
        nutation_samples = 1 / observer.model.nutation_frequency / sample_period
        precession_samples = observer.model.precession_time / sample_period
        tolerance = DISAGREEMENT_SIGMAS * math.sqrt(white) + math.sqrt(len(levers)) * optics.bow
        return cls(
            observer,
            levers,
            optics.standoff,
            sample_period,
            variance=float(white + omitted**2 * nutation_samples),
            bow_weight=float((optics.bow / optics.reach) ** 2 * precession_samples),
            tolerance=tolerance,
        )

    @property
    def heads(self) -> tuple[Measurement, ...]:
        return tuple(map(head_reading, range(1, self.levers.shape[0] + 1)))

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, *self.observer.inputs, *(x for head in self.heads for x in head.with_status)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return *self.observer.outputs, HEADS_USED

    def initial_state(self) -> SightedState:
        never = np.full(len(self.heads), -self.sample_period)
        return SightedState(self.observer.initial_state(), never)

    def step(self, state: SightedState, inputs: Values) -> tuple[SightedState, Values]:
        ages = ca.vertcat(*(inputs[head.age] for head in self.heads))
        valid = ca.vertcat(*(inputs[head.valid] for head in self.heads))
        residuals = ca.vertcat(
            *(self._residual(state.observer, index, inputs) for index in range(len(self.heads)))
        )
        trusted = valid * ca.logic_not(self._odd_one_out(residuals, valid))
        sampled = inputs[TIME] - ages
        fresh = trusted * (sampled > state.sampled + self.sample_period / 2)

        estimate = state.observer
        for index in range(len(self.heads)):
            estimate = self._corrected(estimate, index, fresh[index], inputs)
        estimate, outputs = self.observer.step(estimate, inputs)
        state = SightedState(estimate, ca.if_else(fresh, sampled, state.sampled))
        return state, {**outputs, HEADS_USED: ca.sum1(trusted)}

    def _residual(self, estimate: ObserverState, index: int, inputs: Values) -> Scalar:
        """The estimate is one tick old, and is carried to the time of the sample."""
        head, film = self.heads[index], estimate.film
        later = self.observer.period - inputs[head.age]
        tilt = film.tilt + later * (film.rate - estimate.last_hub_rate[1:])
        residual = inputs[head] - self.standoff - self.levers[index, :] @ tilt
        return ca.if_else(inputs[head.valid], residual, 0)

    def _odd_one_out(self, residuals: Vector, valid: Vector) -> Vector:
        """If no tilt fits all valid heads, the one that is furthest from the estimate."""
        levers = ca.diag(valid) @ self.levers
        normal = levers.T @ levers + 1e-9 * ca.sumsqr(self.levers) * ca.DM.eye(2)
        misfit = residuals - levers @ ca.solve(normal, levers.T @ residuals)
        size = ca.fabs(residuals)
        return (ca.sumsqr(misfit) > self.tolerance**2) * (size == ca.mmax(size))

    def _corrected(
        self, estimate: ObserverState, index: int, fresh: Scalar, inputs: Values
    ) -> ObserverState:
        film, lever = estimate.film, self.levers[index, :] / estimate.film.stiffness_ratio
        sensitivity = ca.SX(1, 8)
        # As in the observer itself, k² learns only from a tilt that is well above its own error.
        by_ratio = -lever @ film.tilt
        tilted = by_ratio**2 > TILTED_SIGMAS**2 * self.variance
        sensitivity[:2], sensitivity[6] = lever, tilted * by_ratio
        left_out = (1 - tilted) * estimate.covariance[6, 6] * by_ratio**2
        deflection = inputs[self.heads[index]] - self.standoff
        variance = ca.if_else(
            fresh, self.variance + self.bow_weight * deflection**2 + left_out, IGNORED
        )
        gain, covariance = updated(estimate.covariance, sensitivity, variance)
        residual = ca.if_else(fresh, self._residual(estimate, index, inputs), 0)
        return estimate._replace(film=film.corrected(gain, residual), covariance=covariance)

    def settled(self) -> Self:
        """With heads that give the same information in every tick."""
        variance = self.variance * self.sample_period / self.observer.period
        observer = self.observer.converged(self.levers / math.sqrt(variance))
        return replace(self, observer=observer, variance=variance)
