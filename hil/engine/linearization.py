"""The exact Jacobian of a whole loop: the one that is simulated, with its delay and its filters."""

import casadi as ca
import numpy as np

from controller.margins import SampledLoop
from firmware_interface.blocks import SymbolicBlock
from firmware_interface.fusion import fuse
from firmware_interface.wiring import Loop


def linearized(loop: Loop, period_s: float) -> SampledLoop | None:
    """About the blocks' settled states. None if a block is plain Python, and so has no Jacobian."""
    blocks = [block.settled() for block in loop.blocks if isinstance(block, SymbolicBlock)]
    if len(blocks) < len(loop.blocks):
        return None
    kernel = fuse(blocks, loop.table, loop.noise)
    columns = loop.table.indices(loop.commands)
    commands = ca.SX.sym("commands", len(columns))
    state = ca.SX.sym("state", len(kernel.initial_state))
    row = ca.SX(loop.first_row(loop.table))
    row[columns] = commands
    next_state, next_row = kernel.function(state, kernel.parameters, row, 0)
    slope = ca.jacobian(ca.vertcat(next_row[columns], next_state), ca.vertcat(commands, state))
    at_rest = ca.Function("slope", [commands, state], [slope])(0, kernel.initial_state)
    return SampledLoop(np.array(at_rest.full()), len(columns), period_s)
