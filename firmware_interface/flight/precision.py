"""What must stay double in a single-precision controller: time, for as long as its digits matter.

After a day, a float cannot tell one tick of 10 ms from the next. Time enters as an input, or as a
state that is stepped by the period: a block's own clock. It is followed forward through the graph,
and kept double on every way to a difference, a comparison or a periodic function.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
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

NEEDING_DIGITS = ("sub", *COMPARISONS, "sin", "cos", "tan", "floor", "ceil", "fmod", "remainder")


class Timing(IntEnum):
    NONE = 0
    DERIVED = 1  # a function of times and constants alone, such as a phase or a profile
    TIME = 2  # a time, give or take anything


@dataclass(frozen=True)
class Doubles:
    results: frozenset[int]
    operations: frozenset[int]  # those nodes, and the ones that use their digits up
    members: frozenset[Member]


def doubles(graph: Graph, period_s: float) -> Doubles:
    stored: dict[Member, list[int]] = defaultdict(list)
    for block in graph.blocks:
        for place, number in block.writes.items():
            stored[place.member].append(number)
    sources = {signal_member("in", TIME), *_clocks(graph, period_s)}
    held: dict[Member, Timing] = {}
    found = dict.fromkeys(sources, Timing.TIME)
    while found != held:
        held, timing = found, _timing(graph, found)
        found = {x: max(timing[n] for n in nodes) for x, nodes in stored.items() if nodes}
        found |= dict.fromkeys(sources, Timing.TIME)

    users = {n for n, x in enumerate(graph.nodes) if x.op in NEEDING_DIGITS}
    waiting = [i for n in users for i in graph.nodes[n].args]
    waiting += [n for member in sources for n in stored[member]]
    results, members = set[int](), set(sources)
    while waiting:
        if timing[number := waiting.pop()] and number not in results:
            results.add(number)
            waiting += graph.nodes[number].args
            if (read := graph.nodes[number].place) is not None:
                members.add(read.member)
                waiting += stored[read.member]
    members |= {
        x for x, nodes in stored.items() if x.holder == "out" and results.intersection(nodes)
    }
    operations = results | {n for n in users if results.intersection(graph.nodes[n].args)}

    # A switching time that was rounded to a float could fall in another tick.
    design = _design_behind(graph, operations)
    members |= {read.member for n in design if (read := graph.nodes[n].place) is not None}
    return Doubles(frozenset(results | design), frozenset(operations | design), frozenset(members))


def _design_behind(graph: Graph, operations: set[int]) -> set[int]:
    """The arguments that depend on parameters alone, and all that goes into them."""
    fixed: list[bool] = []
    for node in graph.nodes:
        fixed.append(_is_parameter(node) if node.place else all(fixed[i] for i in node.args))
    found = {i for n in operations for i in graph.nodes[n].args if fixed[i]}
    for number in reversed(range(len(fixed))):
        if number in found:
            found.update(graph.nodes[number].args)
    return found


def _is_parameter(node: Node) -> bool:
    return node.place is not None and node.place.member.holder == "parameters"


def _clocks(graph: Graph, period_s: float) -> Iterator[Member]:
    """States that can become themselves plus the period, or plus something times the period."""
    numbers = {member: value for block in graph.blocks for member, value in block.numbers.items()}

    def is_period(node: Node) -> bool:
        x = node.place
        return bool(x and _is_parameter(node) and numbers[x.member][x.indices] == period_s)

    for block in graph.blocks:
        for place, number in block.writes.items():
            for total in (x for x in _branches(graph, [number]) if x.op == "add"):
                terms = list(_branches(graph, total.args))
                factors = [graph.nodes[i] for x in terms if x.op == "mul" for i in x.args]
                if any(x.place == place for x in terms) and any(map(is_period, terms + factors)):
                    yield place.member


def _branches(graph: Graph, numbers: Iterable[int]) -> Iterator[Node]:
    """What these nodes can turn out to be, once every choice is made."""
    seen, waiting = set[int](), list(numbers)
    while waiting:
        if (number := waiting.pop()) not in seen:
            seen.add(number)
            if (node := graph.nodes[number]).op in CHOICES:
                waiting += node.args[1:]
            else:
                yield node


def _timing(graph: Graph, held: Mapping[Member, Timing]) -> list[Timing]:
    timing: list[Timing] = []
    steady: list[bool] = []  # a constant, or one of several
    for node in graph.nodes:
        args = node.args[node.op in CHOICES :]
        if node.op in LOGICAL or node.place is not None:
            steady.append(node.op in LOGICAL or _is_parameter(node))
            timing.append(held.get(node.place.member, Timing.NONE) if node.place else Timing.NONE)
            continue
        steady.append(all(steady[i] for i in args))
        highest = max((timing[i] for i in args), default=Timing.NONE)
        gated = node.op == "mul" and any(graph.nodes[i].op in LOGICAL for i in args)
        # A choice never rounds, or a value could differ from its own clamped self.
        if gated or node.op in (KEEPING if highest == Timing.TIME else (*CHOICES, "fmin", "fmax")):
            timing.append(highest)
        else:
            pure = highest and all(timing[i] or steady[i] for i in args)
            timing.append(Timing.DERIVED if pure else Timing.NONE)
    return timing
