"""A sequence of modes with time-outs, and a way to run a block in only some of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Wrapper
from firmware_interface.signals import DONE, TIME, Alarm, Command, Signal
from plant_models.control_flow import either


@dataclass(frozen=True)
class Mode:
    name: str
    dwell: Scalar  # for which its goal must hold, unbroken
    time_out: Scalar


class Sequencing(NamedTuple):
    reached: Scalar  # the mode that it is in, or that timed out
    safe: Scalar
    entered_at: Scalar
    unmet_at: Scalar  # the last time that the goal did not hold


@dataclass(frozen=True)
class Sequencer(SymbolicBlock):
    """Moves on when a mode's goal is met, and ends the run after the last.

    A time-out leads to the safe mode, which is numbered after the others. The run then goes on for
    `safe_time`, to show what that mode does, and ends as a fault.
    """

    modes: tuple[Mode, ...]
    mode: Signal
    reached: Signal
    goals: Signal  # 1 or 0 for each mode
    safe_time: Scalar

    @property
    def alarm(self) -> Alarm:
        reasons = tuple(f"'{x.name}' timed out, and led to the safe mode" for x in self.modes)
        return Alarm("timed_out", "1", "0, or 1 more than the mode that timed out", reasons=reasons)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, self.goals

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.mode, self.reached, DONE, self.alarm

    def initial_state(self) -> Sequencing:
        return Sequencing(0.0, 0.0, 0.0, 0.0)

    def step(self, state: Sequencing, inputs: Values) -> tuple[Sequencing, Values]:
        time, count = inputs[TIME], len(self.modes)
        current = state.reached == ca.DM(range(count))
        dwell = ca.dot(current, ca.vertcat(*(x.dwell for x in self.modes)))
        time_out = ca.dot(current, ca.vertcat(*(x.time_out for x in self.modes)))
        holds = ca.dot(current, inputs[self.goals])

        unmet_at = ca.if_else(holds, state.unmet_at, time)
        met = (1 - state.safe) * holds * (time - unmet_at >= dwell)
        late = (1 - state.safe) * (1 - met) * (time - state.entered_at >= time_out)
        is_last = state.reached == count - 1
        waiting = state._replace(unmet_at=unmet_at)
        after = either(late, Sequencing(state.reached, 1.0, time, time), waiting)
        after = either(met * (1 - is_last), Sequencing(state.reached + 1, 0.0, time, time), after)

        given_up = state.safe * (time - state.entered_at >= self.safe_time)
        return after, {
            self.mode: ca.if_else(after.safe, count, after.reached),
            self.reached: after.reached,
            DONE: met * is_last,
            self.alarm: given_up * (state.reached + 1),
        }


class Running(NamedTuple):
    own: Any
    started: Scalar
    started_at: Scalar


@dataclass(frozen=True)
class While(Wrapper, SymbolicBlock):
    """Runs a block while a signal is 1, with its time counted from when it first ran.

    Otherwise its state stands still, and its outputs are zero, or safe. Those that an earlier block
    also writes are left as they are.
    """

    gate: Signal
    shared: tuple[Signal, ...] = ()

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return tuple(dict.fromkeys((TIME, self.gate, *self.block.inputs, *self.shared)))

    def initial_state(self) -> Running:
        return Running(self.block.initial_state(), 0.0, 0.0)

    def step(self, state: Running, inputs: Values) -> tuple[Running, Values]:
        runs, started_at = (
            inputs[self.gate],
            ca.if_else(state.started, state.started_at, inputs[TIME]),
        )
        own, outputs = self.block.step(state.own, {**inputs, TIME: inputs[TIME] - started_at})
        idle = {x: inputs.get(x, x.safe if isinstance(x, Command) else 0) for x in self.outputs}
        state = either(runs, Running(own, 1.0, started_at), state)
        return state, {x: ca.if_else(runs, outputs[x], idle[x]) for x in self.outputs}
