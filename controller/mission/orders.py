"""What each mode asks of the laws.

The safe mode starts nothing new. It cages the balancer, stops the reel, keeps the drum spinning so
that the tethers stay taut, and once the film is out damps the rates.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import casadi as ca

from controller.mission.signals import (
    DRUM_RUNS,
    FILM_OUT,
    IN_SAFE_MODE,
    KEEP_CAGED,
    MISSION_MODE,
    MODE_REACHED,
    REEL_RUNS,
    Step,
)
from controller.sail.guidance import Guidance, GuidanceState
from controller.sail.signals import Mode
from controller.tether.signals import DRUM_SPIN_DEMAND, HUB_ROLL_DEMAND
from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Wrapper
from plant_models.algebra import IDENTITY, attitude_error, clamp
from plant_models.mission.signals import UNFURL_COMMAND, UNLOCK_COMMAND
from plant_models.mission.stowed import in_carrier_axes
from plant_models.sensors import GYRO_RATE, TRACKER_ATTITUDE


@dataclass(frozen=True)
class Orders(SymbolicBlock):
    inputs = (MISSION_MODE, MODE_REACHED, FILM_OUT)
    outputs = (UNLOCK_COMMAND, UNFURL_COMMAND, KEEP_CAGED, DRUM_RUNS, REEL_RUNS, IN_SAFE_MODE)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        mode, reached, folded = inputs[MISSION_MODE], inputs[MODE_REACHED], 1 - inputs[FILM_OUT]
        return state, {
            UNLOCK_COMMAND: mode == int(Step.DESPIN),
            UNFURL_COMMAND: mode == int(Step.UNFURL),
            KEEP_CAGED: mode != int(Step.NUTATION),
            DRUM_RUNS: folded * (reached >= int(Step.DESPIN)),
            REEL_RUNS: folded * (reached >= int(Step.DEPLOY)),
            IN_SAFE_MODE: mode == int(Step.SAFE),
        }


class Ramp(NamedTuple):
    drum_spin: Scalar


@dataclass(frozen=True)
class Despin(SymbolicBlock):
    """Brings the drum to its spin, and the hub to rest at no roll from the inertial axes."""

    stowed_spin: Scalar
    drum_spin: Scalar
    spin_step: Scalar
    roll_gain: Scalar  # 1/s
    fastest_roll: Scalar

    inputs = (DRUM_RUNS, TRACKER_ATTITUDE, TRACKER_ATTITUDE.valid)
    outputs = (DRUM_SPIN_DEMAND, HUB_ROLL_DEMAND)

    def initial_state(self) -> Ramp:
        return Ramp(self.stowed_spin)

    def step(self, state: Ramp, inputs: Values) -> tuple[Ramp, Values]:
        step = inputs[DRUM_RUNS] * self.spin_step
        spin = clamp(self.drum_spin, state.drum_spin - step, state.drum_spin + step)
        roll = attitude_error(ca.DM(IDENTITY), inputs[TRACKER_ATTITUDE])[0]
        rate = clamp(-self.roll_gain * roll, -self.fastest_roll, self.fastest_roll)
        rate = ca.if_else(inputs[TRACKER_ATTITUDE.valid], rate, 0)
        return Ramp(spin), {DRUM_SPIN_DEMAND: spin, HUB_ROLL_DEMAND: rate}


@dataclass(frozen=True)
class OrderedGuidance(SymbolicBlock):
    """The sail's guidance, which points only in the modes that ask for it."""

    guidance: Guidance

    inputs = (*Guidance.inputs, MISSION_MODE)
    outputs = Guidance.outputs

    def initial_state(self) -> GuidanceState:
        return self.guidance.initial_state()

    def step(self, state: GuidanceState, inputs: Values) -> tuple[GuidanceState, Values]:
        mode = inputs[MISSION_MODE]
        points = (mode >= int(Step.SLEW)) * (mode <= int(Step.HOLD))
        guidance = replace(self.guidance, goal=replace(self.guidance.goal, points=points))
        state = state._replace(mode=ca.if_else(points, state.mode, int(Mode.DAMP)))
        return guidance.step(state, inputs)


@dataclass(frozen=True)
class InCarrierAxes(Wrapper, SymbolicBlock):
    """One of the balancer's estimators, which take the spin to be about z."""

    def step(self, state: Any, inputs: Values) -> tuple[Any, Values]:
        return self.block.step(state, {**inputs, GYRO_RATE: in_carrier_axes(inputs[GYRO_RATE])})
