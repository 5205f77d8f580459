"""Cut a controller's graph into a C function for each block.

A function works everything out before it stores anything, so it never reads what it has written.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from firmware_interface.flight.expressions import BOOL, DOUBLE, Expression, constant, operation
from firmware_interface.flight.graph import LOGICAL, Graph, Member, Place, TracedBlock
from firmware_interface.flight.precision import Doubles

LONGEST_INLINE = 48  # characters


@dataclass(frozen=True)
class Types:
    real: str
    doubles: Doubles
    flags: frozenset[Member]

    def of_member(self, member: Member) -> str:
        if member in self.flags:
            return BOOL
        return DOUBLE if member in self.doubles.members else self.real

    def of_node(self, graph: Graph, number: int) -> str:
        if graph.nodes[number].op in LOGICAL:
            return BOOL
        return DOUBLE if number in self.doubles.results else self.real


@dataclass(frozen=True)
class Function:
    block: TracedBlock
    statements: list[str]
    used: set[Member]  # read or written


def functions_of(graph: Graph, types: Types) -> tuple[list[Function], dict[Member, str]]:
    """Also the types of what is `shared`: values that a block takes from inside an earlier one."""
    homes = {n: x.place.member.block for n, x in enumerate(graph.nodes) if x.place is not None}
    computed, borrowed = {}, {}
    for block in graph.blocks:
        computed[block.name], borrowed[block.name] = _needs(graph, block, homes)
        homes = dict.fromkeys(computed[block.name], block.name) | homes
    lent = sorted(set().union(*borrowed.values()))
    places = {n: Place(Member("shared", f"from_{homes[n]}_{i}")) for i, n in enumerate(lent)}
    shared = {place.member: types.of_node(graph, n) for n, place in places.items()}

    functions = []
    for block in graph.blocks:
        reads = block.reads | {n: places[n] for n in borrowed[block.name]}
        writes = block.writes | {places[n]: n for n in lent if homes[n] == block.name}
        writer = _Writer(graph, types, shared, reads)
        statements = list(writer.statements(computed[block.name], writes))
        functions.append(Function(block, statements, writer.used))
    return functions, shared


def _needs(graph: Graph, block: TracedBlock, homes: Mapping[int, str]) -> tuple[set[int], set[int]]:
    """The nodes that the block works out, and those that only an earlier block can."""
    within_reach: list[bool] = []
    for number, node in enumerate(graph.nodes):
        own = node.place is None or node.place.member.block in ("", block.name)
        within_reach.append(
            number in block.reads or (own and all(within_reach[i] for i in node.args))
        )
    computed, borrowed, waiting = set[int](), set[int](), list(block.writes.values())
    while waiting:
        number = waiting.pop()
        if not within_reach[number] and number in homes:
            borrowed.add(number)
        elif graph.nodes[number].args and number not in computed and number not in block.reads:
            computed.add(number)
            waiting += graph.nodes[number].args
    return computed, borrowed


class _Writer:
    def __init__(
        self, graph: Graph, types: Types, shared: Mapping[Member, str], reads: Mapping[int, Place]
    ) -> None:
        self._graph, self._types, self._shared, self._reads = graph, types, shared, reads
        self._known: dict[int, Expression] = {}
        self._names: set[str] = set()
        self.used: set[Member] = set()

    def statements(self, computed: set[int], writes: Mapping[Place, int]) -> Iterator[str]:
        writes = {place: n for place, n in writes.items() if self._source(n) != place}
        results = {n: place for place, n in reversed(writes.items())}
        uses = Counter(i for n in computed for i in self._graph.nodes[n].args)
        overwritten = {n for n in results if self._source(n) in writes}
        for number in sorted(computed | overwritten):
            value = self._operand(number) if number in overwritten else self._worked_out(number)
            if number in results or uses[number] > 1 or len(value.text) > LONGEST_INLINE:
                name = self._name_for(results.get(number))
                yield f"const {value.type} {name} = {value.text};"
                value = Expression(name, value.type)
            self._known[number] = value
        if self._names:
            yield ""
        for place, number in writes.items():
            target = self._at(place)
            yield f"{target.text} = {self._operand(number).as_type(target.type).text};"

    def _name_for(self, result: Place | None) -> str:
        name = f"t{len(self._names) + 1}"
        if result is not None and result.member.holder != "shared":
            words = "_".join([result.member.path, *map(str, result.indices)])
            wanted = ("next_" if result.member.holder == "state" else "new_") + words
            name = name if (wanted := re.sub(r"\W", "_", wanted)) in self._names else wanted
        self._names.add(name)
        return name

    def _worked_out(self, number: int) -> Expression:
        node = self._graph.nodes[number]
        real = DOUBLE if number in self._types.doubles.operations else self._types.real
        value = operation(node.op, [self._operand(i) for i in node.args], real)
        return value.as_type(self._types.of_node(self._graph, number))

    def _source(self, number: int) -> Place | None:
        node = self._graph.nodes[number]
        return None if node.op == "const" else self._reads.get(number, node.place)

    def _operand(self, number: int) -> Expression:
        if number in self._known:
            return self._known[number]
        if (place := self._source(number)) is not None:
            return self._at(place)
        return constant(self._graph.nodes[number].value, self._types.real)

    def _at(self, place: Place) -> Expression:
        member = place.member
        self.used.add(member)
        holder = "p" if member.holder == "parameters" else member.holder
        text = f"{holder}->{member.path}" + "".join(f"[{i}]" for i in place.indices)
        return Expression(text, self._shared.get(member) or self._types.of_member(member))
