"""The block contract: a fixed-step map `(state, inputs) -> (state, outputs)` over signals."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from firmware_interface.signals import Signal

Array: TypeAlias = NDArray[np.float64]

# The same equations run on numbers and on CasADi expressions, so these can only document shape.
Scalar: TypeAlias = Any
Vector: TypeAlias = Any
Matrix: TypeAlias = Any

Values: TypeAlias = Mapping[Signal, Any]


class Block(ABC):
    """A block has no clock, no I/O and no random generator: time and noise are inputs."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[Signal, ...]: ...

    @property
    @abstractmethod
    def outputs(self) -> tuple[Signal, ...]: ...

    @property
    def name(self) -> str:
        return type(self).__name__

    def initial_state(self) -> Any:
        return ()

    @abstractmethod
    def step(self, state: Any, inputs: Values) -> tuple[Any, Values]:
        """The state for the next tick, and this tick's outputs."""


class SymbolicBlock(Block):
    """A block written in CasADi expressions, so that it can be fused, compiled and linearised.

    Subclasses are frozen dataclasses, and their state is a named tuple. `step` is called once,
    with a symbol in place of each float and array in the fields and in the state. Those become
    data, and changing them needs no compile. Integers, strings and None shape the equations.
    """

    def settled(self) -> Self:
        """The smooth, single-rate form of this block, started at the loop's point of rest."""
        return self


@dataclass(frozen=True)
class Wrapper(Block):
    """Stands in for another block. Subclasses change how it is stepped."""

    block: Block

    @property
    def name(self) -> str:
        return self.block.name

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return self.block.inputs

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.block.outputs

    def initial_state(self) -> Any:
        return self.block.initial_state()
