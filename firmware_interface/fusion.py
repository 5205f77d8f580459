"""Fuse a run of symbolic blocks into one CasADi function."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import casadi as ca

from firmware_interface.blocks import Array, SymbolicBlock
from firmware_interface.signals import Noise, SignalTable
from firmware_interface.tracing import Tracer, flatten, structure_of, values_of
from firmware_interface.wiring import WiringError


@dataclass(frozen=True)
class Kernel:
    """`function(state, parameters, row, noise) -> (state, row)`, with the numbers to feed it.

    The row holds every signal. Each block reads the row as the blocks before it left it.
    """

    function: ca.Function
    initial_state: Array
    parameters: Array

    def with_numbers_of(self, blocks: Sequence[SymbolicBlock]) -> "Kernel":
        """What `fuse` would give for other blocks of the same `kernel_structure`."""
        return Kernel(self.function, values_of(_states(blocks)), values_of(tuple(blocks)))


def kernel_structure(
    blocks: Sequence[SymbolicBlock], table: SignalTable, noise_table: SignalTable
) -> Hashable:
    """Equal for two calls of `fuse` only if they give the same function. It is far quicker."""
    return structure_of((tuple(blocks), _states(blocks))), tuple(table), tuple(noise_table)


def fuse(blocks: Sequence[SymbolicBlock], table: SignalTable, noise_table: SignalTable) -> Kernel:
    states, parameters = Tracer(), Tracer()
    row_before = ca.SX.sym("row", table.width)
    noise = ca.SX.sym("noise", noise_table.width)
    row = ca.SX(row_before)
    next_states = []
    for block in blocks:
        inputs = {
            x: noise[noise_table.columns(x)] if isinstance(x, Noise) else row[table.columns(x)]
            for x in block.inputs
        }
        state = states.trace(block.initial_state(), block.name)
        next_state, outputs = parameters.trace(block, block.name).step(state, inputs)
        next_states.append(_sized(next_state, flatten(state).numel(), f"{block.name}'s state"))
        for signal in block.outputs:
            what = f"{block.name}'s output {signal.name}"
            row[table.columns(signal)] = _sized(outputs.get(signal, ()), signal.size, what)
    function = ca.Function(
        "tick",
        [states.symbols, parameters.symbols, row_before, noise],
        [flatten(tuple(next_states)), row],
        {"cse": True},
    )
    return Kernel(function, states.values, parameters.values)


def _states(blocks: Sequence[SymbolicBlock]) -> tuple[object, ...]:
    return tuple(block.initial_state() for block in blocks)


def _sized(tree: object, size: int, what: str) -> ca.SX:
    column: ca.SX = flatten(tree)
    if column.numel() != size:
        raise WiringError(f"{what} has {column.numel()} values, but is declared with {size}")
    return column
