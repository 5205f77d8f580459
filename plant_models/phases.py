"""A plant that passes through phases, each with blocks of its own."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal
from plant_models.control_flow import either, switch

States = tuple[Any, ...]  # one for each block of a phase


class HandOver(ABC):
    """From one phase to the next. Subclasses are frozen dataclasses, traced as blocks are."""

    inputs: ClassVar[tuple[Signal, ...]]

    @abstractmethod
    def is_due(self, inputs: Values) -> Scalar: ...

    @abstractmethod
    def states(self, ended: States, initial: States, inputs: Values) -> States:
        """The next phase's states, from its initial ones and those that this tick has left."""


@dataclass(frozen=True)
class Phase:
    name: str
    blocks: tuple[SymbolicBlock, ...]
    hand_over: HandOver | None = None  # the last phase has none

    def stepped(self, states: States, values: dict[Signal, Any]) -> Iterator[Any]:
        """Each block's next state. Its outputs go into `values`, for the blocks after it."""
        for block, state in zip(self.blocks, states, strict=True):
            state, outputs = block.step(state, {x: values[x] for x in block.inputs})
            values.update({x: ca.SX(outputs[x]) for x in block.outputs})
            yield state


class PhasesState(NamedTuple):
    active: Scalar
    states: tuple[States, ...]
    outputs: tuple[Any, ...]


@dataclass(frozen=True)
class Phases(SymbolicBlock):
    """Evaluates only the active phase. All share one table of signals.

    A signal that the active phase does not write keeps its last value, which at first is zero.
    """

    phases: tuple[Phase, ...]

    @property
    def signal(self) -> Signal:
        names = tuple(phase.name for phase in self.phases)
        numbered = ", ".join(f"{number} {name}" for number, name in enumerate(names))
        return Signal("phase", "1", f"The plant's phase: {numbered}", choices=names)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        readers: list[SymbolicBlock | HandOver] = [*self._blocks]
        readers += [phase.hand_over for phase in self.phases if phase.hand_over is not None]
        written = set(self._written)
        return tuple(dict.fromkeys(x for one in readers for x in one.inputs if x not in written))

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.signal, *self._written

    def initial_state(self) -> PhasesState:
        states = tuple(tuple(x.initial_state() for x in phase.blocks) for phase in self.phases)
        return PhasesState(0.0, states, tuple(np.zeros(x.size) for x in self._written))

    def step(self, state: PhasesState, inputs: Values) -> tuple[PhasesState, Values]:
        branches = [partial(self._tick, number) for number in range(len(self.phases))]
        after = switch(state.active, branches, state, tuple(inputs[x] for x in self.inputs))
        return after, dict(zip(self.outputs, (state.active, *after.outputs), strict=True))

    def _tick(self, number: int, state: PhasesState, inputs: tuple[Any, ...]) -> PhasesState:
        phase, states, active = self.phases[number], list(state.states), state.active
        values = dict(zip((*self.inputs, *self._written), (*inputs, *state.outputs), strict=True))
        states[number] = tuple(phase.stepped(states[number], values))
        if phase.hand_over is not None:
            due, initial = phase.hand_over.is_due(values), states[number + 1]
            handed = phase.hand_over.states(states[number], initial, values)
            states[number + 1], active = either(due, (handed, active + 1), (initial, active))
        return PhasesState(active, tuple(states), tuple(values[x] for x in self._written))

    @property
    def _blocks(self) -> list[SymbolicBlock]:
        return [block for phase in self.phases for block in phase.blocks]

    @property
    def _written(self) -> tuple[Signal, ...]:
        return tuple(dict.fromkeys(x for block in self._blocks for x in block.outputs))
