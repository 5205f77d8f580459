"""The files of a controller's flight code. Those in `sources` are the same for every controller."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import jinja2

from firmware_interface.flight import c_text, emulator, structs
from firmware_interface.flight.controller import Controller
from firmware_interface.flight.expressions import ROUNDED
from firmware_interface.flight.graph import signal_places
from firmware_interface.links.can_framing import SEGMENT_BYTES
from firmware_interface.links.can_layout import DEFAULT_BASE_ID, MessageLayout, can_layouts
from firmware_interface.links.handshake import Greeting
from firmware_interface.links.messages import (
    CRC,
    HEADER,
    MAX_TEXT_BYTES,
    Interface,
    Kind,
    PacketCodec,
)
from firmware_interface.signals import Signal
from firmware_interface.wiring import Loop

SOURCES, TEMPLATES = (Path(__file__).with_name(name) for name in ("sources", "templates"))
SAMPLES = (Kind.COMMAND, Kind.MEASUREMENT)
VECTORS_TITLE = "# gyrosail test vectors; format 1"
# How far a command may be from the Python controller's, over its range. The second is assumed.
TOLERANCES = {"double": 1e-9, "float": 0.05}


class Reason(NamedTuple):
    """Why a check trips. The value that failed it goes between the two texts, if there are two."""

    text: str
    after_value: str | None


@dataclass(frozen=True)
class Run:
    """What the firmware flies."""

    ticks: int
    speed: float  # plant time over wall time; 0 is lockstep
    connect_s: float
    timeout_s: float


def flight_code(
    title: str, loop: Loop, period_ns: int, reasons: Iterable[Reason], run: Run, single: bool
) -> dict[str, str]:
    """Each file's text, by its path. All the controller's blocks must be symbolic."""
    interface = Interface(period_ns, loop.commands, loop.measurements)
    controller, packets = Controller(loop, period_ns / 1e9, single), PacketCodec(interface)
    layouts = [can_layouts(interface, DEFAULT_BASE_ID, fd) for fd in (False, True)]
    body_bytes = {kind: packets.size(kind) - HEADER.size - CRC.size for kind in SAMPLES}
    can_bytes = [sum(x.lengths) for pair in layouts for x in pair.values()]
    facts = {
        "title": title,
        "controller": controller,
        "table": loop.controller_table,
        "reasons": list(reasons),
        "run": run,
        "interface": interface,
        "greeting": Greeting.of(interface, "packet").text,
        "roles": {kind: [x.role for x in interface.fields(kind)] for kind in SAMPLES},
        "body_bytes": body_bytes,
        "max_text_bytes": MAX_TEXT_BYTES,
        "can_layouts": layouts,
        "can_set_bytes": max(255 * SEGMENT_BYTES, *can_bytes),
        "rounded": [x for name in ROUNDED for x in (name, f"{name}f") if controller.calls(x)],
        "vectors_title": VECTORS_TITLE,
        "tolerance": TOLERANCES[controller.real],
        "emulator": emulator,
    }
    environment = _environment()
    return {
        **{str(x.relative_to(SOURCES)): x.read_text() for x in SOURCES.rglob("*") if x.is_file()},
        **{
            name.removesuffix(".jinja"): environment.get_template(name).render(facts)
            for name in environment.list_templates()
        },
    }


def span_of(command: Signal) -> float:
    """Its range, or 1 if it has none."""
    span = command.limits[1] - command.limits[0]
    return span if 0 < span < math.inf else 1.0


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "braced": c_text.braced,
        "can_slots": _can_slots,
        "can_starts": _can_starts,
        "code": lambda lines: _joined(c_text.indented(lines)),
        "comment": c_text.comment,
        "declarations": structs.declarations,
        "elements": _elements,
        "initialisers": structs.initialisers,
        "span": span_of,
        "string": c_text.string,
        "wrapped": lambda line: _joined([line]),
    }
    return environment


def _joined(lines: Iterable[str]) -> str:
    return "\n".join(part for line in lines for part in c_text.wrapped(line) or [""])


def _elements(signal: Signal) -> Iterator[str]:
    for place in signal_places("", [signal]):
        yield place.member.path + "".join(f"[{i}]" for i in place.indices)


def _can_starts(layout: MessageLayout) -> list[int]:
    return list(accumulate(layout.lengths, initial=0))


def _can_slots(layout: MessageLayout) -> list[int]:
    """The header's, the CRC's, and then the values'."""
    *slots, crc = (_can_starts(layout)[x.frame] + x.offset for x in layout.slots)
    return [*slots[:4], crc, *slots[4:]]
