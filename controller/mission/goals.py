"""When each mode has done its work, from measurements alone."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE
from controller.balancer.cage import CALM
from controller.balancer.signals import CONING_ESTIMATE, UNSTEADINESS, WOBBLE_ESTIMATE
from controller.mission.signals import FILM_OUT, GOALS, Step
from controller.sail.signals import TILT_ESTIMATE
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from plant_models.algebra import IDENTITY, attitude_error, length
from plant_models.mission.signals import CAGE_SWITCH, FILM_SWITCH
from plant_models.sensors import GYRO_RATE, TRACKER_ATTITUDE
from plant_models.tether.signals import MEASURED_DRUM_RATE, MEASURED_EXIT_ANGLE, MEASURED_LENGTH

SPIN_TOLERANCE = 0.005


class Latch(NamedTuple):
    closed: Scalar


@dataclass(frozen=True)
class FilmLatch(SymbolicBlock):
    inputs = (FILM_SWITCH, FILM_SWITCH.valid)
    outputs = (FILM_OUT,)

    def initial_state(self) -> Latch:
        return Latch(0.0)

    def step(self, state: Latch, inputs: Values) -> tuple[Latch, Values]:
        closed = ca.logic_or(state.closed, inputs[FILM_SWITCH.valid] * (inputs[FILM_SWITCH] > 0.5))
        return Latch(closed), {FILM_OUT: closed}


class Smoothed(NamedTuple):
    hub_rate: Vector
    drum_rate: Scalar
    exit_angle: Scalar


@dataclass(frozen=True)
class Bounds:
    nutation: Scalar
    wobble: Scalar  # rad/s
    swing: Scalar
    rate: Scalar
    tilt: Scalar
    pointing: Scalar


@dataclass(frozen=True)
class Goals(SymbolicBlock):
    """A lost sample changes no verdict: the last one stands, until the safety checks trip."""

    blend: Scalar
    bounds: Bounds
    drum_spin: Scalar
    full_length: Scalar
    target: Vector

    inputs = (
        *(UNSTEADINESS, CONING_ESTIMATE, WOBBLE_ESTIMATE, CAGE_SWITCH),
        *(GYRO_RATE, GYRO_RATE.valid, MEASURED_DRUM_RATE, MEASURED_DRUM_RATE.valid),
        *(MEASURED_EXIT_ANGLE, MEASURED_EXIT_ANGLE.valid, MEASURED_LENGTH, TRACKER_ATTITUDE),
        *(FILM_OUT, ATTITUDE_ESTIMATE, TILT_ESTIMATE),
    )
    outputs = (GOALS,)

    def initial_state(self) -> Smoothed:
        return Smoothed(np.zeros(3), 0.0, 0.0)

    def step(self, state: Smoothed, inputs: Values) -> tuple[Smoothed, Values]:
        sensors, bounds = (GYRO_RATE, MEASURED_DRUM_RATE, MEASURED_EXIT_ANGLE), self.bounds
        state = Smoothed(
            *(
                old + ca.if_else(inputs[x.valid], self.blend * (inputs[x] - old), 0)
                for x, old in zip(sensors, state, strict=True)
            )
        )
        still = ca.fabs(state.hub_rate[0]) < bounds.rate
        roll = attitude_error(ca.DM(IDENTITY), inputs[TRACKER_ATTITUDE])[0]
        spin_error = state.drum_rate / self.drum_spin - 1
        flat = length(inputs[TILT_ESTIMATE]) < bounds.tilt
        on_target = length(attitude_error(self.target, inputs[ATTITUDE_ESTIMATE])) < bounds.pointing
        needs = {
            Step.STOWED: [inputs[UNSTEADINESS] < CALM],
            Step.NUTATION: [
                inputs[CONING_ESTIMATE] < bounds.nutation,
                length(inputs[WOBBLE_ESTIMATE]) < bounds.wobble,
            ],
            Step.CAGE: [inputs[CAGE_SWITCH] >= 1],
            Step.DESPIN: [
                still,
                ca.fabs(roll) < bounds.pointing,
                ca.fabs(spin_error) < SPIN_TOLERANCE,
            ],
            Step.DEPLOY: [
                inputs[MEASURED_LENGTH] >= self.full_length,
                ca.fabs(state.exit_angle) < bounds.swing,
            ],
            Step.UNFURL: [inputs[FILM_OUT]],
            Step.DAMP: [length(state.hub_rate) < bounds.rate, flat],
            Step.SLEW: [on_target, flat],
            Step.HOLD: [on_target, flat],
        }
        met = (ca.logic_all(ca.vertcat(*conditions)) for conditions in needs.values())
        return state, {GOALS: ca.vertcat(*met)}
