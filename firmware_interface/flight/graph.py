"""A controller's tick as a list of scalar operations, and where each block keeps its numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.flight.c_text import identifier
from firmware_interface.signals import Signal

COMPARISONS = ("lt", "le", "eq", "ne")
LOGICAL = (*COMPARISONS, "flag", "not", "and", "or")
CHOICES = ("choose", "if_else_zero")  # the first argument is the condition
KEEPING = (*CHOICES, "add", "sub", "neg", "fabs", "fmin", "fmax")  # their arguments' unit


class NotExportableError(ValueError):
    """The controller holds something that has no form in C."""


class Member(NamedTuple):
    """Of a C struct. A block has its own `state` and `parameters`; all share `in` and `out`."""

    holder: str
    path: str
    block: str = ""


class Place(NamedTuple):
    member: Member
    indices: tuple[int, ...] = ()


class Node(NamedTuple):
    """`args` are the numbers of earlier nodes. A "read" or a "flag" has a place instead."""

    op: str
    args: tuple[int, ...] = ()
    place: Place | None = None
    value: float = 0.0  # of a "const"


@dataclass(frozen=True)
class TracedBlock:
    name: str
    summary: str
    numbers: dict[Member, Array]  # the parameters, and the state at the start
    reads: dict[int, Place]  # the nodes that it is handed as signals of earlier blocks
    writes: dict[Place, int]


@dataclass(frozen=True)
class Graph:
    nodes: list[Node]
    blocks: list[TracedBlock]


def signal_member(holder: str, signal: Signal) -> Member:
    return Member(holder, identifier(signal.name))


def signal_places(holder: str, signals: Iterable[Signal]) -> list[Place]:
    return [Place(signal_member(holder, x), i) for x in signals for i in np.ndindex(x.shape)]
