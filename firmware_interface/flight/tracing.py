"""From blocks to their graph.

The blocks are traced together, just as `fuse` does it. CasADi simplifies across their borders, so
tracing them one by one would not give the same bits.
"""

from collections.abc import Collection, Mapping, Sequence

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, SymbolicBlock
from firmware_interface.flight.c_text import identifier, member_path
from firmware_interface.flight.graph import (
    LOGICAL,
    Graph,
    Member,
    Node,
    NotExportableError,
    Place,
    TracedBlock,
    signal_places,
)
from firmware_interface.signals import Signal, SignalTable
from firmware_interface.tracing import Tracer, flatten

OPERATIONS = {getattr(ca, name): name[3:].lower() for name in dir(ca) if name.startswith("OP_")}


def traced(
    blocks: Sequence[SymbolicBlock], inputs: Sequence[Signal], flags: Collection[Member]
) -> Graph:
    """`flags` are the inputs that can only be 0 or 1."""
    table = SignalTable(inputs)
    given = ca.SX.sym("in", table.width)
    values = {x: given[table.columns(x)] for x in table}
    symbols, leaves, results = [given], signal_places("in", inputs), []
    numbers: dict[str, dict[Member, Array]] = {}
    for block in blocks:
        name, states, parameters = _unused_name(block, numbers), Tracer(), Tracer()
        state = states.trace(block.initial_state(), "")
        next_state, outputs = parameters.trace(block, "").step(
            state, {x: values[x] for x in block.inputs}
        )
        values |= {x: flatten(outputs[x]) for x in block.outputs}
        numbers[name] = _members("state", name, states) | _members("parameters", name, parameters)
        symbols += [states.symbols, parameters.symbols]
        leaves += _places(numbers[name])
        results.append(flatten((next_state, *(values[x] for x in block.outputs))))

    function = ca.Function("tick", [ca.vertcat(*symbols)], results, {"cse": True})
    nodes = [Node("flag" if x.member in flags else "read", place=x) for x in leaves]
    outcomes = _operations(function, nodes)
    done, signals = [], dict[Place, int]()
    for block, name, outcome in zip(blocks, numbers, outcomes, strict=True):
        reads = {signals[x]: x for x in signal_places("out", block.inputs) if x in signals}
        kept = [x for x in _places(numbers[name]) if x.member.holder == "state"]
        writes = dict(zip([*kept, *signal_places("out", block.outputs)], outcome, strict=True))
        signals |= writes
        done.append(TracedBlock(name, _summary(block), numbers[name], reads, writes))
    return Graph(nodes, done)


def _unused_name(block: SymbolicBlock, taken: Mapping[str, object]) -> str:
    name = identifier(block.name)
    return f"{name}_{len(taken)}" if name in taken else name


def _summary(block: SymbolicBlock) -> str:
    """The first paragraph of its docstring, unless `dataclass` made that up."""
    text = type(block).__doc__ or ""
    return "" if text.startswith(f"{type(block).__name__}(") else text.partition("\n\n")[0]


def _members(holder: str, block: str, tracer: Tracer) -> dict[Member, Array]:
    return {
        Member(holder, member_path(path.removeprefix(".") or "value"), block): number
        for path, number in tracer.numbers.items()
    }


def _places(numbers: Mapping[Member, Array]) -> list[Place]:
    """In CasADi's order: matrices column by column."""
    return [Place(x, i[::-1]) for x, array in numbers.items() for i in np.ndindex(array.T.shape)]


def _operations(function: ca.Function, nodes: list[Node]) -> list[list[int]]:
    """Add them to the nodes, which so far are the function's input. Returns its outputs' nodes."""
    outputs = [[0] * function.nnz_out(i) for i in range(function.n_out())]
    work: dict[int, int] = {}
    for k in range(function.n_instructions()):
        op = OPERATIONS[function.instruction_id(k)]
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if op == "call":
            raise NotExportableError("it calls a subroutine; write its equations out in full")
        if op == "input":
            work[targets[0]] = sources[1]
        elif op == "output":
            outputs[targets[0]][targets[1]] = work[sources[0]]
        elif op == "const":
            work[targets[0]] = _added(nodes, Node(op, value=function.instruction_constant(k)))
        else:
            work[targets[0]] = _added(nodes, Node(op, tuple(work[i] for i in sources)))
    return outputs


def _added(nodes: list[Node], node: Node) -> int:
    """Returns its number. Logic that CasADi spells as arithmetic becomes logic again."""
    parts = [nodes[i] for i in node.args]
    others = [i for i in node.args if nodes[i] != Node("const", value=1.0)]
    if node.op in ("and", "eq") and len(others) == 1 and nodes[others[0]].op in LOGICAL:
        return others[0]
    if node.op == "mul" and all(x.op in LOGICAL for x in parts):
        node = Node("and", node.args)
    elif node.op == "add" and all(x.op == "if_else_zero" for x in parts):
        for first, second in (parts, parts[::-1]):
            if nodes[second.args[0]] == Node("not", first.args[:1]):
                node = Node("choose", (*first.args, second.args[1]))
    nodes.append(node)
    return len(nodes) - 1
