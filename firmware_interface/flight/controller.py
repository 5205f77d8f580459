"""All that the templates of `controller.h` and `controller.c` need to know."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from firmware_interface.blocks import SymbolicBlock
from firmware_interface.flight.c_text import identifier
from firmware_interface.flight.expressions import DOUBLE, FLOAT
from firmware_interface.flight.functions import Function, Types, functions_of
from firmware_interface.flight.graph import (
    CHOICES,
    KEEPING,
    LOGICAL,
    Graph,
    Member,
    TracedBlock,
    signal_member,
)
from firmware_interface.flight.precision import doubles
from firmware_interface.flight.structs import Field
from firmware_interface.flight.tracing import traced
from firmware_interface.signals import DONE, TIME, Command, Measurement, Signal
from firmware_interface.wiring import Loop, with_status, written_by

# The safety checks end every controller, and write these.
SAFETY_SIGNALS = ("armed", "trip", "trip_value")


class Argument(NamedTuple):
    declared: str
    given: str


class Part(NamedTuple):
    """A block. Its parameters are only those that its equations use."""

    name: str
    summary: str
    state: list[Field]
    parameters: list[Field]
    arguments: list[Argument]
    statements: list[str]


class Controller:
    def __init__(self, loop: Loop, period_s: float, single: bool) -> None:
        blocks = [x for x in loop.controller if isinstance(x, SymbolicBlock)]
        assert len(blocks) == len(loop.controller)
        self.inputs = (TIME, *with_status(loop.measurements))
        written = written_by(blocks)
        verdicts = [x for name in (*SAFETY_SIGNALS, DONE.name) for x in written if x.name == name]
        self.leading_outputs = (*loop.commands, *verdicts)
        self.other_outputs = tuple(x for x in written if x not in self.leading_outputs)
        self.can_finish = DONE in written
        self.real = FLOAT if single else DOUBLE

        flags = [signal_member("in", x.valid) for x in loop.measurements]
        flags += [Member("out", "armed"), signal_member("out", DONE)]
        self._graph = traced(blocks, self.inputs, flags)
        self._types = Types(self.real, doubles(self._graph, period_s), frozenset(flags))
        signals = {signal_member("in", x): x for x in self.inputs}
        self._units = _units(self._graph, signals | {signal_member("out", x): x for x in written})
        functions, shared = functions_of(self._graph, self._types)
        self.shared = [Field(x.path, kind, np.zeros(())) for x, kind in shared.items()]
        self.parts = [self._part(function) for function in functions if function.statements]

    def calls(self, function: str) -> bool:
        call = re.compile(rf"\b{function}\(")
        return any(call.search(line) for part in self.parts for line in part.statements)

    def fields(self, holder: str, signals: Sequence[Signal]) -> list[Field]:
        """Their values are those from before the first tick."""
        return [
            Field(
                identifier(x.name),
                self._types.of_member(signal_member(holder, x)),
                np.full(x.shape, x.safe if isinstance(x, Command) else 0.0),
                _note(x),
            )
            for x in signals
        ]

    def _part(self, function: Function) -> Part:
        block = function.block
        fields = {
            member: Field(member.path, self._types.of_member(member), value)
            for member, value in block.numbers.items()
            if member in function.used
        }
        state = [
            field._replace(note=self._state_note(block, member))
            for member, field in fields.items()
            if member.holder == "state"
        ]
        parameters = [field for member, field in fields.items() if member.holder == "parameters"]
        arguments = list(_arguments(block.name, {member.holder for member in function.used}))
        return Part(block.name, block.summary, state, parameters, arguments, function.statements)

    def _state_note(self, block: TracedBlock, member: Member) -> str:
        units = [self._units.get(n) for place, n in block.writes.items() if place.member == member]
        if None in units:
            return ""
        return f"[{', '.join(map(str, units if len(set(units)) > 1 else units[:1]))}]"


def _units(graph: Graph, signals: Mapping[Member, Signal]) -> dict[int, str]:
    """A state declares no unit, but sums and choices keep those of the signals that go in."""
    places = {n: x.place for n, x in enumerate(graph.nodes) if x.place is not None}
    places |= {
        n: x for block in graph.blocks for x, n in block.writes.items() if x.member in signals
    }
    units: dict[int, str] = {}
    for number, node in enumerate(graph.nodes):
        given = {units[i] for i in node.args[node.op in CHOICES :] if i in units}
        if number in places and places[number].member in signals and node.op != "const":
            units[number] = signals[places[number].member].unit
        elif node.op in LOGICAL:
            units[number] = "1"
        elif node.op in KEEPING and len(given) == 1:
            units[number] = given.pop()
    return units


def _arguments(block: str, holders: set[str]) -> Iterator[Argument]:
    every = {
        "parameters": Argument(f"const {block}_parameters *p", f"&{block}_design"),
        "state": Argument(f"gyrosail_{block}_state *state", f"&state->{block}"),
        "in": Argument("const gyrosail_inputs *in", "in"),
        "out": Argument("gyrosail_outputs *out", "out"),
        "shared": Argument("shared_values *shared", "&shared"),
    }
    return (argument for holder, argument in every.items() if holder in holders)


def _note(signal: Signal) -> str:
    facts = [signal.description]
    if signal.axes:
        facts.append(", ".join(signal.axes))
    if isinstance(signal, Command | Measurement) and np.isfinite(signal.limits).any():
        facts.append(f"from {signal.limits[0]:.6g} to {signal.limits[1]:.6g}")
    if isinstance(signal, Command):
        facts.append(f"safe at {signal.safe:g}")
    return f"[{signal.unit}] {'; '.join(facts)}"
