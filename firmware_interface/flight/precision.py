"""What must stay double in a single-precision controller: whatever grows with the time.

After a day, a float cannot tell one tick of 10 ms from the next. So an instant stays double through
sums, choices and states, until another is taken from it or it is compared. A multiple of one, such
as an orbit's phase, stays double too, until it has been through a sine or the like.
"""

from dataclasses import dataclass
from enum import IntEnum

from firmware_interface.flight.graph import (
    CHOICES,
    COMPARISONS,
    KEEPING,
    LOGICAL,
    Graph,
    Member,
    Node,
    signal_member,
)
from firmware_interface.signals import TIME

SCALING = ("twice", "floor", "ceil")
BOUNDING = (*COMPARISONS, "sin", "cos", "tan", "fmod", "remainder")


class Growth(IntEnum):
    NONE = 0
    MULTIPLE = 1
    INSTANT = 2


@dataclass(frozen=True)
class Timelike:
    results: frozenset[int]  # nodes whose value grows with the time
    operations: frozenset[int]  # those, and the nodes that bring such a value back to size
    members: frozenset[Member]


def timelike(graph: Graph) -> Timelike:
    clock = {signal_member("in", TIME)}
    instants: set[Member] = set()
    while found := _holding_instants(graph, clock | instants) - instants:
        instants |= found
    # `time - then` looked like an instant for as long as `then` was not known to be one.
    for member in sorted(instants):
        if member not in _holding_instants(graph, clock | instants - {member}):
            instants.remove(member)

    growth = _growth(graph, clock | instants)
    results = frozenset(number for number, x in enumerate(growth) if x)
    reducing = {
        number
        for number, node in enumerate(graph.nodes)
        if node.op in ("sub", *BOUNDING) and results.intersection(node.args)
    }
    writes = (item for block in graph.blocks for item in block.writes.items())
    signals = {x.member for x, node in writes if x.member.holder == "out" and growth[node]}
    return Timelike(results, results | reducing, frozenset(clock | instants | signals))


def _holding_instants(graph: Graph, known: set[Member]) -> set[Member]:
    growth = _growth(graph, known)
    return {
        place.member
        for block in graph.blocks
        for place, node in block.writes.items()
        if place.member.holder == "state" and growth[node] == Growth.INSTANT
    }


def _growth(graph: Graph, instants: set[Member]) -> list[Growth]:
    growth: list[Growth] = []
    fixed: list[bool] = []
    for node in graph.nodes:
        if node.place is not None:
            fixed.append(node.place.member.holder == "parameters")
            growth.append(Growth.INSTANT if node.place.member in instants else Growth.NONE)
        else:
            fixed.append(all(fixed[i] for i in node.args))
            growth.append(_growth_of(node, graph, growth, fixed))
    return growth


def _growth_of(node: Node, graph: Graph, growth: list[Growth], fixed: list[bool]) -> Growth:
    parts = [growth[i] for i in node.args[node.op in CHOICES :]]
    if not any(parts) or (node.op == "sub" and all(parts)):
        return Growth.NONE
    if node.op in KEEPING:
        return max(parts)
    if node.op == "mul" and any(graph.nodes[i].op in LOGICAL for i in node.args):
        return max(parts)
    factors = {"mul": node.args, "div": node.args[1:]}.get(node.op, ())
    return Growth.MULTIPLE if node.op in SCALING or any(fixed[i] for i in factors) else Growth.NONE
