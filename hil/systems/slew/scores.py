"""What the slew's metrics and plots are made of, from the true state."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.slew.tracking import Course, Place
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import angle_between, length
from plant_models.rigid.torquers import TORQUE
from plant_models.sensors import ATTITUDE, HUB_RATE

TRACKING_ERROR = Signal("tracking_error", "rad", "Angle from the attitude to the plan's")
TARGET_ERROR = Signal("target_error", "rad", "Angle from the attitude to the target")
RATE_SIZE = Signal("rate_size", "rad/s", "Magnitude of the body's rate")
MOMENTUM_SIZE = Signal("momentum_size", "N m s", "Magnitude of the body's momentum")
EFFORT = Signal("effort", "1", "√(ΣM²/J) over the plan's bound u₀")
COST = Signal("cost", "J s", "∫(k₀ ΣM²/J + ΣL²/J) dt so far")


@dataclass(frozen=True)
class Errors(SymbolicBlock):
    """Plays the plan for itself, since the plant's side cannot read the controller's."""

    course: Course
    target: Vector

    inputs = (TIME, ATTITUDE)
    outputs = (TRACKING_ERROR, TARGET_ERROR)

    def initial_state(self) -> Place:
        return self.course.first_place

    def step(self, state: Place, inputs: Values) -> tuple[Place, Values]:
        place = self.course.place_at(inputs[TIME], state)
        return place, {
            TRACKING_ERROR: angle_between(place.motion.attitude, inputs[ATTITUDE]),
            TARGET_ERROR: angle_between(self.target, inputs[ATTITUDE]),
        }


class Spent(NamedTuple):
    cost: Scalar
    time: Scalar


@dataclass(frozen=True)
class Spending(SymbolicBlock):
    inertia: Vector
    bound: Vector
    torque_weight: Scalar

    inputs = (TIME, HUB_RATE, TORQUE)
    outputs = (RATE_SIZE, MOMENTUM_SIZE, EFFORT, COST)

    def initial_state(self) -> Spent:
        return Spent(0.0, 0.0)

    def step(self, state: Spent, inputs: Values) -> tuple[Spent, Values]:
        torque, momentum = inputs[TORQUE], self.inertia * inputs[HUB_RATE]
        running = ca.sum1((self.torque_weight * torque**2 + momentum**2) / self.inertia)
        cost = state.cost + running * (inputs[TIME] - state.time)
        return Spent(cost, inputs[TIME]), {
            RATE_SIZE: length(inputs[HUB_RATE]),
            MOMENTUM_SIZE: length(momentum),
            EFFORT: length(torque / self.bound),
            COST: cost,
        }
