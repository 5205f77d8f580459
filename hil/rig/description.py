"""A scenario's wire formats, written out for someone who is writing firmware."""

import math
from collections.abc import Iterator
from itertools import accumulate

from firmware_interface.links.can_framing import ID, CanCodec
from firmware_interface.links.can_layout import DEFAULT_BASE_ID
from firmware_interface.links.handshake import Greeting
from firmware_interface.links.messages import HEADER, Interface, Kind, Message, PacketCodec
from firmware_interface.links.serial_framing import SerialCodec

SAMPLES = (Kind.COMMAND, Kind.MEASUREMENT)
CAN_TYPES = {"value": "f32", "valid": "u8", "age": "u24"}


def example_messages(interface: Interface) -> list[Message]:
    """Their values are exact in single precision, so one set serves every link."""

    def values(kind: Kind) -> tuple[float, ...]:
        fixed = {"valid": 1.0, "age": 0.25}
        fields = enumerate(interface.fields(kind), start=1)
        return tuple(fixed.get(x.role, (-1) ** number * number / 1024) for number, x in fields)

    head = 0x1234, 258, 258 * interface.period_ns, 1
    return [
        *(Message(kind, *head, values(kind)) for kind in SAMPLES),
        Message(Kind.STOP, *head, text="stop"),
    ]


def description(interface: Interface) -> Iterator[str]:
    """Lines of Markdown."""
    codecs = {fd: CanCodec(interface, DEFAULT_BASE_ID, fd) for fd in (False, True)}
    yield from ("## HELLO and WELCOME", "", "```")
    yield from Greeting.of(interface, "packet").text.splitlines()
    yield from ("```", "", "## Commands", "", "| Command | Range | Safe |", "|---|---|---|")
    for x in interface.commands:
        limits = "any" if math.isinf(x.limits[1]) else f"{x.limits[0]:.9g} to {x.limits[1]:.9g}"
        yield f"| `{x.name}` | {limits} {x.unit} | {x.safe:g} |"
    for kind in SAMPLES:
        yield from ("", f"## {kind.name}", "")
        yield "| Field | Unit | Packet: byte, type | CAN type | CAN: id, byte | CAN FD: id, byte |"
        yield "|---|---|---|---|---|---|"
        yield from _field_rows(interface, kind, codecs)
    yield from ("", "## Test vectors")
    for message in example_messages(interface):
        body = (
            repr(message.text) if message.text else ", ".join(f"{x:.12g}" for x in message.values)
        )
        yield ""
        yield (
            f"{message.kind.name}, state {message.state}, session {message.session:#x}, "
            f"sequence {message.sequence}, time {message.time_ns}: {body}"
        )
        yield from ("", "```", f"packet  {PacketCodec(interface).encode(message)[0].hex()}")
        yield f"serial  {SerialCodec(interface).encode(message)[0].hex()}"
        for name, codec in zip(("can", "can-fd"), codecs.values(), strict=True):
            frames = (f"{ID.unpack_from(x)[0]:03x}#{x[2:].hex()}" for x in codec.encode(message))
            yield f"{name:<8}{' '.join(frames)}"
        yield "```"


def _field_rows(interface: Interface, kind: Kind, codecs: dict[bool, CanCodec]) -> Iterator[str]:
    sizes = [1 if field.role == "valid" else 8 for field in interface.fields(kind)]
    offsets = list(accumulate(sizes, initial=HEADER.size))
    in_packet = ["1, u8", "2, u16", "4, u32", "8, u64"]
    in_packet += [
        f"{at}, {'u8' if size == 1 else 'f64'}" for at, size in zip(offsets, sizes, strict=False)
    ]
    in_packet.append(f"{offsets[-1]}, u32")
    classic, fd = (codec.layouts[kind] for codec in codecs.values())
    for packet, slot, fd_slot in zip(in_packet, classic.slots, fd.slots, strict=True):
        can_type = CAN_TYPES.get(slot.role, f"u{8 * slot.size}")
        yield (
            f"| `{slot.name}` | {slot.unit} | {packet} | {can_type} "
            f"| {classic.first_id + slot.frame:#x}, {slot.offset} "
            f"| {fd.first_id + fd_slot.frame:#x}, {fd_slot.offset} |"
        )
