"""Motor-driven masses: steer them against the unbalance, on springs tuned to the nutation."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from controller.balancer.signals import UNBALANCE_ESTIMATE, WOBBLE_ESTIMATE
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.algebra import clamp, larger
from plant_models.balancer.actuators import wrapped
from plant_models.balancer.criteria import group_sides
from plant_models.balancer.signals import CAGE_COMMAND, encoder_hinge_angle, hinge_torque_command

# Of the capacity. At all of it the masses are together, and the spread has no leverage.
FULLEST = 0.98
# Opposed masses cancel whichever way they point, so near there the heading turns no faster.
LEAST_LEVERAGE = 0.1


class Counterweight(NamedTuple):
    """The masses' first moment, as a signed part of the capacity along a heading.

    The sign lets it pass through zero without the masses having to change sides.
    """

    heading: Scalar
    level: Scalar

    @classmethod
    def nearest(cls, angles: Vector) -> "Counterweight":
        """The heading bisects the first two."""
        heading = (angles[0] + angles[1]) / 2 + np.pi * (angles[1] < angles[0])
        level = ca.sum1(ca.cos(angles - heading)) / angles.shape[0]
        return cls(heading, clamp(level, -FULLEST, FULLEST))

    def moved(self, change: Vector, count: int) -> "Counterweight":
        cosine, sine = ca.cos(self.heading), ca.sin(self.heading)
        along, across = cosine * change[0] + sine * change[1], cosine * change[1] - sine * change[0]
        leverage = ca.if_else(self.level < 0, -1, 1) * larger(ca.fabs(self.level), LEAST_LEVERAGE)
        # An odd one out stays on the heading, so that must turn round instead.
        level = clamp(self.level + along, 0 if count % 2 else -FULLEST, FULLEST)
        return Counterweight(wrapped(self.heading + across / leverage), level)

    def angles(self, count: int) -> Vector:
        """Two groups either side of the heading, and an odd one out on it."""
        odd = count % 2
        spread = ca.acos((self.level * count - odd) / (count - odd))
        return self.heading + group_sides(count) * spread


class Steering(NamedTuple):
    counterweight: Counterweight
    angles: Vector  # as last read
    running: Scalar


@dataclass(frozen=True)
class MotorLaw(SymbolicBlock):
    count: int
    unbalance_per_wobble: Vector  # kg m for each rad/s, about x and y
    step_per_unbalance: Scalar  # the integrator's gain times a tick, over the capacity
    stiffness: Scalar
    damping: Scalar  # what the brake cannot give, in N m for each rad moved in a tick
    centring: Scalar  # N m, the centrifugal pull of an offset hinge toward its home angle
    home_angles: Vector
    torque_limit: Scalar
    rest_angles: Vector  # for `settled` alone: the law itself never knows where it will end
    start: Steering | None = None

    @property
    def inputs(self) -> tuple[Signal, ...]:
        encoder = encoder_hinge_angle(self.count)
        return WOBBLE_ESTIMATE, CAGE_COMMAND, encoder, encoder.valid

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return hinge_torque_command(self.count), UNBALANCE_ESTIMATE

    def initial_state(self) -> Steering:
        return self.start or Steering(Counterweight(0.0, 0.0), np.zeros(self.count), 0.0)

    def settled(self) -> Self:
        angles = self.rest_angles
        counterweight = Counterweight(*map(float, Counterweight.nearest(angles)))
        return replace(self, start=Steering(counterweight, angles, 1.0))

    def step(self, state: Steering, inputs: Values) -> tuple[Steering, Values]:
        encoder = encoder_hinge_angle(self.count)
        angles = ca.if_else(inputs[encoder.valid], inputs[encoder], state.angles)
        driving = ca.logic_or(state.running, inputs[encoder.valid]) * (inputs[CAGE_COMMAND] < 0.5)
        unbalance = self.unbalance_per_wobble * inputs[WOBBLE_ESTIMATE]

        # After the cage, it takes over from where the masses are.
        before = ca.if_else(
            state.running,
            ca.vertcat(*state.counterweight),
            ca.vertcat(*Counterweight.nearest(angles)),
        )
        change = -self.step_per_unbalance * unbalance
        counterweight = Counterweight(before[0], before[1]).moved(change, self.count)

        targets = counterweight.angles(self.count)
        torque = (
            self.stiffness * wrapped(targets - angles)
            - self.damping * ca.if_else(state.running, wrapped(angles - state.angles), 0)
            + self.centring * ca.sin(angles - self.home_angles)
        )
        torque = ca.if_else(driving, clamp(torque, -self.torque_limit, self.torque_limit), 0)
        return Steering(counterweight, angles, driving), {
            hinge_torque_command(self.count): torque,
            UNBALANCE_ESTIMATE: unbalance,
        }
