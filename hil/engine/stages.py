"""A stage advances some of a loop's blocks, in place, on a row that holds every signal."""

import ctypes
import warnings
from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import Protocol

import numpy as np

from firmware_interface.blocks import Array, Block, SymbolicBlock
from firmware_interface.fusion import Kernel, fuse, kernel_structure
from firmware_interface.signals import Noise, SignalTable
from hil.engine.compiler import NoCompilerError, compiled
from hil.errors import GyrosailWarning

KEPT_KERNELS = 32


class Stage(Protocol):
    def tick(self, row: Array, noise: Array) -> None: ...


class CompiledStage:
    def __init__(self, kernel: Kernel, library: ctypes.CDLL | None = None) -> None:
        self._run_ticks = (library or compiled(kernel.function)).run_ticks
        self._run_ticks.argtypes = [ctypes.c_long] + 5 * [ctypes.c_void_p]
        self._run_ticks.restype = None
        self._state, self._parameters = kernel.initial_state.copy(), kernel.parameters.copy()
        self._noise = np.zeros(kernel.function.nnz_in(3))
        self._own = self._state.ctypes.data, self._parameters.ctypes.data
        self._row, self._one_tick = np.empty(0), tuple[int, ...]()

    def tick(self, row: Array, noise: Array) -> None:
        """The row is contiguous. Its address is slow to find, so the last one is kept."""
        if row is not self._row:
            address = row.ctypes.data
            self._row, self._one_tick = (
                row,
                (1, *self._own, address, address, self._noise.ctypes.data),
            )
        if len(noise):
            self._noise[:] = noise
        self._run_ticks(*self._one_tick)

    def run(self, rows: Array, noise: Array) -> None:
        """Fill every row but the first, which holds the tick before. Both arrays are contiguous."""
        addresses = (array.ctypes.data for array in (rows, rows[1:], noise))
        self._run_ticks(len(rows) - 1, *self._own, *addresses)


class InterpretedStage:
    def __init__(self, kernel: Kernel) -> None:
        function = kernel.function
        self._state, self._parameters = kernel.initial_state.copy(), kernel.parameters.copy()
        self._row, self._noise = np.zeros(function.nnz_in(2)), np.zeros(function.nnz_in(3))
        self._next_state, self._next_row = self._state.copy(), self._row.copy()
        self._buffers, self._evaluate = function.buffer()
        for index, array in enumerate((self._state, self._parameters, self._row, self._noise)):
            self._buffers.set_arg(index, array.data)  # type: ignore[call-arg]
        for index, array in enumerate((self._next_state, self._next_row)):
            self._buffers.set_res(index, array.data)  # type: ignore[call-arg]

    def tick(self, row: Array, noise: Array) -> None:
        self._row[:] = row
        self._noise[:] = noise
        self._evaluate()
        self._state[:] = self._next_state
        row[:] = self._next_row


class PythonStage:
    def __init__(self, block: Block, table: SignalTable, noise_table: SignalTable) -> None:
        self._block, self._state = block, block.initial_state()
        self._reads = {x: table.index(x) for x in block.inputs if not isinstance(x, Noise)}
        self._draws = {x: noise_table.index(x) for x in block.inputs if isinstance(x, Noise)}
        self._writes = {x: table.index(x) for x in block.outputs}

    def tick(self, row: Array, noise: Array) -> None:
        private = row.copy()  # the block may keep or change what it is given
        inputs = {signal: private[index] for signal, index in self._reads.items()}
        inputs.update({signal: noise[index].copy() for signal, index in self._draws.items()})
        self._state, outputs = self._block.step(self._state, inputs)
        for signal, index in self._writes.items():
            row[index] = outputs[signal]


class Kernels:
    """Traces and compiles each structure once, for loops that differ only in their numbers.

    It does not notice a change to the blocks' code, so keep one no longer than a batch of runs.
    """

    def __init__(self) -> None:
        self._built: dict[Hashable, tuple[Kernel, ctypes.CDLL | None]] = {}

    def stage(
        self, blocks: Sequence[SymbolicBlock], table: SignalTable, noise_table: SignalTable
    ) -> Stage:
        structure = kernel_structure(blocks, table, noise_table)
        built = self._built.pop(structure, None) or _built(fuse(blocks, table, noise_table))
        self._built[structure] = kernel, library = built  # the latest used comes last
        if len(self._built) > KEPT_KERNELS:
            del self._built[next(iter(self._built))]
        kernel = kernel.with_numbers_of(blocks)
        return InterpretedStage(kernel) if library is None else CompiledStage(kernel, library)


def _built(kernel: Kernel) -> tuple[Kernel, ctypes.CDLL | None]:
    try:
        return kernel, compiled(kernel.function)
    except NoCompilerError as reason:
        message = f"{reason}, so the loop is interpreted: the same results, but slower"
        warnings.warn(message, GyrosailWarning, stacklevel=1)  # shown once, from this line
        return kernel, None


def staged(
    blocks: Sequence[Block],
    table: SignalTable,
    noise_table: SignalTable,
    kernels: Kernels | None = None,
) -> list[Stage]:
    """Neighbouring symbolic blocks become one stage, compiled if that is possible here."""
    stages: list[Stage] = []
    for symbolic, group in groupby(blocks, lambda block: isinstance(block, SymbolicBlock)):
        if symbolic:
            neighbours = [x for x in group if isinstance(x, SymbolicBlock)]
            stages.append((kernels or Kernels()).stage(neighbours, table, noise_table))
        else:
            stages += (PythonStage(block, table, noise_table) for block in group)
    return stages
