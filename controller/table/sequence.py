"""Spin up, balance, cage, and spin down. Each phase ends on a measurement, or on its time-out."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from controller.balancer.cage import CALM
from controller.balancer.signals import UNSTEADINESS
from controller.table.signals import BALANCED, CUT_OUT, DRIVE_ALARM, MEASURED_WOBBLE, PHASE, Phase
from controller.table.watch import at_rest
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import DONE, TIME, Signal
from plant_models.algebra import clamp
from plant_models.balancer.signals import CAGE_COMMAND
from plant_models.table.signals import IMU_RATE, MEASURED_ROTOR_SPEED, ROTOR_SPEED_COMMAND

HOLD_CAGED = Signal("hold_caged", "1", "1 in every phase but the balancing")


class Progress(NamedTuple):
    phase: Scalar
    started: Scalar  # 1 once the drive and the IMU have both answered
    entered: Scalar  # the time at which the phase began,
    speed: Scalar  # and the speed from which its ramp starts
    wobbled: Scalar  # the last time at which the wobble was not small
    balanced: Scalar


@dataclass(frozen=True)
class Sequence(SymbolicBlock):
    working_speed: Scalar
    acceleration: Scalar
    wobble_limit: Scalar
    hold_time: Scalar  # for which the wobble must stay under it
    caging_time: Scalar
    ramp_timeout: Scalar
    balance_timeout: Scalar

    inputs = (
        TIME,
        CUT_OUT,
        UNSTEADINESS,
        MEASURED_WOBBLE,
        IMU_RATE.valid,
        MEASURED_ROTOR_SPEED,
        MEASURED_ROTOR_SPEED.valid,
    )
    outputs = (ROTOR_SPEED_COMMAND, PHASE, HOLD_CAGED, BALANCED, DRIVE_ALARM, DONE)

    def initial_state(self) -> Progress:
        return Progress(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def step(self, state: Progress, inputs: Values) -> tuple[Progress, Values]:
        time, was = inputs[TIME], state.phase
        elapsed = state.started * (time - state.entered)
        small = (was == Phase.BALANCE) * (inputs[MEASURED_WOBBLE] < self.wobble_limit)
        wobbled = ca.if_else(small, state.wobbled, time)
        balanced = ca.logic_or(state.balanced, time - wobbled > self.hold_time)
        ends = {
            Phase.SPIN_UP: state.started * (inputs[UNSTEADINESS] < CALM),
            Phase.BALANCE: ca.logic_or(balanced, elapsed > self.balance_timeout),
            Phase.CAGE: elapsed > self.caging_time,
            Phase.SPIN_DOWN: at_rest(inputs, self.working_speed),
        }
        following = was + sum((was == phase) * ended for phase, ended in ends.items())
        phase = ca.if_else(inputs[CUT_OUT], Phase.CUT_OUT, following)

        answered = inputs[MEASURED_ROTOR_SPEED.valid] * inputs[IMU_RATE.valid]
        started = ca.logic_or(state.started, answered)
        found = ca.if_else(answered, inputs[MEASURED_ROTOR_SPEED], 0)
        speed = ca.if_else(state.started, self._ramped(was, state.speed, elapsed), found)
        anew = ca.logic_or(phase != was, ca.logic_not(state.started))
        entered, first = ca.if_else(anew, time, state.entered), ca.if_else(anew, speed, state.speed)

        late = (phase == was) * (elapsed > self.ramp_timeout)
        return Progress(phase, started, entered, first, wobbled, balanced), {
            ROTOR_SPEED_COMMAND: ca.if_else(phase < Phase.AT_REST, speed, 0),
            PHASE: phase,
            HOLD_CAGED: phase != Phase.BALANCE,
            BALANCED: balanced,
            DRIVE_ALARM: late * ((phase == Phase.SPIN_UP) + 2 * (phase == Phase.SPIN_DOWN)),
            DONE: phase == Phase.AT_REST,
        }

    def _ramped(self, phase: Scalar, first: Scalar, elapsed: Scalar) -> Scalar:
        goal, reach = (phase < Phase.SPIN_DOWN) * self.working_speed, self.acceleration * elapsed
        return clamp(goal, first - reach, first + reach)


@dataclass(frozen=True)
class SteadySpin(SymbolicBlock):
    """Holds the speed with the masses free, whatever they do, until the cut-out."""

    working_speed: Scalar

    inputs = (CUT_OUT,)
    outputs = (ROTOR_SPEED_COMMAND, CAGE_COMMAND)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        speed = self.working_speed * (1 - inputs[CUT_OUT])
        return state, {ROTOR_SPEED_COMMAND: speed, CAGE_COMMAND: inputs[CUT_OUT]}
