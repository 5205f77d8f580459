"""What the IMU and the drive say about the table, and the tilt cut-out."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.balancer.signals import UNSTEADINESS
from controller.table.signals import CUT_OUT, MEASURED_TILT, MEASURED_WOBBLE, TILT_ALARM
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import TIME
from plant_models.algebra import length
from plant_models.table.pivot import tilt_angle
from plant_models.table.signals import IMU_ATTITUDE, IMU_RATE, MEASURED_ROTOR_SPEED

# Of the working speed.
SPEED_TOLERANCE = 0.05
AT_REST = 0.005


def at_rest(inputs: Values, working_speed: Scalar) -> Scalar:
    slow = ca.fabs(inputs[MEASURED_ROTOR_SPEED]) < AT_REST * working_speed
    return ca.logic_and(inputs[MEASURED_ROTOR_SPEED.valid], slow)


class Seen(NamedTuple):
    tilt: Scalar
    wobble: Scalar
    unsteadiness: Scalar


@dataclass(frozen=True)
class TableWatch(SymbolicBlock):
    """Wobble comes from the rates, since an IMU's level is seldom as good as a balanced table's."""

    working_speed: Scalar
    blend: Scalar  # a tick over the filter's time

    inputs = tuple(y for x in (IMU_ATTITUDE, IMU_RATE, MEASURED_ROTOR_SPEED) for y in (x, x.valid))
    outputs = (MEASURED_TILT, MEASURED_WOBBLE, UNSTEADINESS)

    def initial_state(self) -> Seen:
        return Seen(0.0, 0.0, 1 / SPEED_TOLERANCE)

    def step(self, state: Seen, inputs: Values) -> tuple[Seen, Values]:
        wobble = length(inputs[IMU_RATE][:2]) / self.working_speed
        speed_error = ca.fabs(inputs[MEASURED_ROTOR_SPEED] / self.working_speed - 1)
        state = Seen(
            ca.if_else(inputs[IMU_ATTITUDE.valid], tilt_angle(inputs[IMU_ATTITUDE]), state.tilt),
            state.wobble
            + ca.if_else(inputs[IMU_RATE.valid], self.blend * (wobble - state.wobble), 0),
            ca.if_else(
                inputs[MEASURED_ROTOR_SPEED.valid],
                speed_error / SPEED_TOLERANCE,
                state.unsteadiness,
            ),
        )
        return state, dict(zip(self.outputs, state, strict=True))


class Latch(NamedTuple):
    cut_out: Scalar
    since: Scalar


@dataclass(frozen=True)
class TiltCutOut(SymbolicBlock):
    """Latches `cut_out`, on which our laws send the safe commands at once.

    The alarm ends the run, so it waits until the rotor is at rest, and the stop is on record.
    With no patience it comes in the same tick, for a law that may not heed `cut_out`.
    """

    limit: Scalar
    working_speed: Scalar
    patience: Scalar  # s

    inputs = (TIME, MEASURED_TILT, MEASURED_ROTOR_SPEED, MEASURED_ROTOR_SPEED.valid)
    outputs = (CUT_OUT, TILT_ALARM)

    def initial_state(self) -> Latch:
        return Latch(0.0, 0.0)

    def step(self, state: Latch, inputs: Values) -> tuple[Latch, Values]:
        cut_out = ca.logic_or(state.cut_out, inputs[MEASURED_TILT] > self.limit)
        since = ca.if_else(state.cut_out, state.since, inputs[TIME])
        overdue = inputs[TIME] - since >= self.patience
        alarm = cut_out * ca.if_else(at_rest(inputs, self.working_speed), 1, 2 * overdue)
        return Latch(cut_out, since), {CUT_OUT: cut_out, TILT_ALARM: alarm}
