"""The free carrier and its balancer, as a block."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import conjugate, normalized, rotate, runge_kutta_step
from plant_models.balancer.actuators import gripped, wrapped
from plant_models.balancer.craft import Balancer, Craft
from plant_models.balancer.criteria import main_motion
from plant_models.balancer.dynamics import (
    NONE,
    Hinges,
    Motion,
    Response,
    first_moment,
    momentum,
    nutation_angle,
    response,
)
from plant_models.balancer.signals import (
    CAGE_GRIP,
    HINGE_FRICTION,
    NUTATION,
    UNBALANCE,
    hinge_angle,
    hinge_rate,
    hinge_torque,
)
from plant_models.sensors import ATTITUDE, HUB_RATE, TOTAL_MOMENTUM


class CarrierState(NamedTuple):
    motion: Motion
    hinge_loads: Vector  # at the end of the last tick; they decide whether the cage holds

    @classmethod
    def starting(cls, motion: Motion) -> "CarrierState":
        return cls(motion, np.zeros(motion.angles.shape))


def ticked(
    balancer: Balancer,
    respond: Callable[[Motion, Hinges], Response],
    state: CarrierState,
    hinges: Hinges,
    grip: Scalar,
    period: Scalar,
) -> CarrierState:
    """One Runge-Kutta step of `respond`, with the cage's grip on the hinges."""
    hinges = gripped(balancer, hinges, state.motion.angle_rates, state.hinge_loads, grip, period)
    stages: list[Response] = []

    def slope(motion: Motion, _: Scalar) -> Motion:
        stages.append(respond(motion, hinges))
        return stages[-1].slope

    moved = runge_kutta_step(slope, state.motion, period)
    moved = moved._replace(attitude=normalized(moved.attitude), angles=wrapped(moved.angles))
    return CarrierState(moved, stages[-1].hinge_loads)


@dataclass(frozen=True)
class Carrier(SymbolicBlock):
    """Reports the state at the start of the tick, then advances it."""

    period: Scalar
    craft: Craft
    start: Motion
    outside_torque: Signal | None = None
    torque_axes: Literal["carrier", "inertial"] = "carrier"

    @property
    def inputs(self) -> tuple[Signal, ...]:
        outside = () if self.outside_torque is None else (self.outside_torque,)
        return CAGE_GRIP, HINGE_FRICTION, hinge_torque(self.craft.balancer.count), *outside

    @property
    def outputs(self) -> tuple[Signal, ...]:
        count = self.craft.balancer.count
        hinges = hinge_angle(count), hinge_rate(count)
        return ATTITUDE, HUB_RATE, *hinges, TOTAL_MOMENTUM, NUTATION, UNBALANCE

    def initial_state(self) -> CarrierState:
        return CarrierState.starting(self.start)

    def settled(self) -> Self:
        spin = float(np.linalg.norm(self.start.rate))
        return replace(self, start=main_motion(self.craft, spin))

    def step(self, state: CarrierState, inputs: Values) -> tuple[CarrierState, Values]:
        craft, motion, count = self.craft, state.motion, self.craft.balancer.count
        torque = NONE if self.outside_torque is None else inputs[self.outside_torque]

        def respond(motion: Motion, hinges: Hinges) -> Response:
            if self.torque_axes == "inertial":
                return response(craft, motion, hinges, rotate(conjugate(motion.attitude), torque))
            return response(craft, motion, hinges, torque)

        moved = ticked(
            craft.balancer,
            respond,
            state,
            Hinges(inputs[HINGE_FRICTION], inputs[hinge_torque(count)]),
            inputs[CAGE_GRIP],
            self.period,
        )
        momentum_body = momentum(craft, motion)
        return moved, {
            ATTITUDE: motion.attitude,
            HUB_RATE: motion.rate,
            hinge_angle(count): motion.angles,
            hinge_rate(count): motion.angle_rates,
            TOTAL_MOMENTUM: rotate(motion.attitude, momentum_body),
            NUTATION: nutation_angle(momentum_body),
            UNBALANCE: first_moment(craft, motion.angles)[:2],
        }
