"""Play the plan in the loop, and keep the body on it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from controller.attitude_filter import ATTITUDE_ESTIMATE, RATE_ESTIMATE
from controller.slew.timing import Timing
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import QUATERNION, TIME, XYZ, Signal
from plant_models.algebra import IDENTITY, attitude_error
from plant_models.rigid.body import Motion, motion_rate, moved
from plant_models.rigid.torquers import TORQUE_COMMAND, within_reach

PLANNED_ATTITUDE = Signal("planned_attitude", "1", "Where the plan is now", QUATERNION)
PLANNED_RATE = Signal("planned_rate", "rad/s", "The plan's rate now, in body axes", XYZ)
PLANNED_TORQUE = Signal("planned_torque", "N m", "The plan's torque in the next tick", XYZ)


class Place(NamedTuple):
    motion: Motion  # at unit speed
    distance: Scalar


@dataclass(frozen=True)
class Course:
    """The path is integrated as it is flown, so the controller stores no table of it."""

    inertia: Vector
    start: Motion
    timing: Timing
    period: Scalar  # the slew starts one tick into the run, when the first command acts

    @property
    def first_place(self) -> Place:
        return Place(self.start, 0.0)

    def place_at(self, time: Scalar, last: Place) -> Place:
        distance = self.timing.at(time - self.period).distance
        return Place(moved(self.inertia, last.motion, distance - last.distance), distance)

    def speed_at(self, time: Scalar) -> Scalar:
        return self.timing.at(time - self.period).speed


@dataclass(frozen=True)
class Guidance(SymbolicBlock):
    course: Course

    inputs = (TIME,)
    outputs = (PLANNED_ATTITUDE, PLANNED_RATE, PLANNED_TORQUE)

    def initial_state(self) -> Place:
        return self.course.first_place

    def step(self, state: Place, inputs: Values) -> tuple[Place, Values]:
        course, period = self.course, self.course.period
        place = course.place_at(inputs[TIME], state)
        now, soon, later = (course.speed_at(inputs[TIME] + ticks * period) for ticks in range(3))
        # A command acts from `soon` to `later`: it takes the mean size, and the middle direction.
        bending = motion_rate(course.inertia, place.motion, 0).rate
        heading = place.motion.rate + 1.5 * period * soon * bending
        return place, {
            PLANNED_ATTITUDE: place.motion.attitude,
            PLANNED_RATE: now * place.motion.rate,
            PLANNED_TORQUE: (later - soon) / period * course.inertia * heading,
        }

    def settled(self) -> Self:
        still = replace(self.course.timing, acceleration=0.0, length=0.0)
        start = self.course.start._replace(attitude=IDENTITY)
        return replace(self, course=replace(self.course, start=start, timing=still))


@dataclass(frozen=True)
class TrackingLaw(SymbolicBlock):
    """The plan's torque, and feedback that gives each axis a double pole at the bandwidth."""

    inertia: Vector
    bandwidth: Scalar
    reach: Vector

    inputs = (ATTITUDE_ESTIMATE, RATE_ESTIMATE, PLANNED_ATTITUDE, PLANNED_RATE, PLANNED_TORQUE)
    outputs = (TORQUE_COMMAND,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        error = attitude_error(inputs[PLANNED_ATTITUDE], inputs[ATTITUDE_ESTIMATE])
        rate_error = inputs[RATE_ESTIMATE] - inputs[PLANNED_RATE]
        feedback = -self.inertia * self.bandwidth * (self.bandwidth * error + 2 * rate_error)
        return state, {TORQUE_COMMAND: within_reach(inputs[PLANNED_TORQUE] + feedback, self.reach)}
