"""The cage, the brake and the hinge motors, each with its limits."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import clamp
from plant_models.balancer.craft import Balancer
from plant_models.balancer.dynamics import Hinges
from plant_models.balancer.signals import (
    BRAKE_COMMAND,
    CAGE_COMMAND,
    CAGE_GRIP,
    CAGE_TRAVEL,
    HINGE_FRICTION,
    hinge_torque,
    hinge_torque_command,
)


class Travel(NamedTuple):
    position: Scalar  # from 0 to 1

    def toward(self, goal: Scalar, stride: Scalar) -> "Travel":
        return Travel(clamp(clamp(goal, 0, 1), self.position - stride, self.position + stride))


@dataclass(frozen=True)
class Cage(SymbolicBlock):
    """Jaws that take time to close, and then clamp the pendulums wherever they are."""

    stride: Scalar  # of its travel, in a tick
    holding_torque: Scalar
    start: Scalar  # 1 closed, 0 open

    inputs = (CAGE_COMMAND,)
    outputs = (CAGE_TRAVEL, CAGE_GRIP)

    def initial_state(self) -> Travel:
        return Travel(self.start)

    def settled(self) -> Self:
        return replace(self, start=0.0)

    def step(self, state: Travel, inputs: Values) -> tuple[Travel, Values]:
        grip = self.holding_torque * (state.position == 1)
        moved = state.toward(inputs[CAGE_COMMAND] > 0.5, self.stride)
        return moved, {CAGE_TRAVEL: state.position, CAGE_GRIP: grip}


@dataclass(frozen=True)
class Brake(SymbolicBlock):
    """An eddy-current brake on all hinges. It is on unless it is told otherwise."""

    stride: Scalar  # of its range, in a tick
    least: Scalar  # N m s
    most: Scalar
    start: Scalar = 1.0

    inputs = (BRAKE_COMMAND,)
    outputs = (HINGE_FRICTION,)

    def initial_state(self) -> Travel:
        return Travel(self.start)

    def step(self, state: Travel, inputs: Values) -> tuple[Travel, Values]:
        friction = self.least + state.position * (self.most - self.least)
        return state.toward(inputs[BRAKE_COMMAND], self.stride), {HINGE_FRICTION: friction}


@dataclass(frozen=True)
class HingeMotors(SymbolicBlock):
    count: int
    torque_limit: Scalar

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return (hinge_torque_command(self.count),)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (hinge_torque(self.count),)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        asked = inputs[hinge_torque_command(self.count)]
        return state, {self.outputs[0]: clamp(asked, -self.torque_limit, self.torque_limit)}


def gripped(
    balancer: Balancer, hinges: Hinges, rates: Vector, loads: Vector, grip: Scalar, period: Scalar
) -> Hinges:
    """The hinges for one tick under the cage's dry friction.

    A pendulum that `grip` can stop within the tick is held, and any other slips. A held one does
    not creep, so a caged balancer damps nothing.
    """
    stopping = -rates / period
    needed = balancer.hinge_inertia * stopping + hinges.friction * rates - hinges.torque - loads
    slipping = hinges.torque + ca.if_else(grip > 0, clamp(needed, -grip, grip), 0)
    return Hinges(hinges.friction, slipping, ca.fabs(needed) < grip, stopping)


def wrapped(angle: Vector) -> Vector:
    """Within ±π."""
    return angle - 2 * math.pi * ca.floor(angle / (2 * math.pi) + 0.5)


def stride(travel_time: float, period: float) -> float:
    """The part of its travel that an actuator covers in a tick."""
    return period / max(travel_time, period)
