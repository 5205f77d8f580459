"""Where each field of a message lies in CAN frames, and the DBC file that says so."""

from dataclasses import dataclass
from typing import NamedTuple

from firmware_interface.links.messages import Interface, Kind

DEFAULT_BASE_ID = 0x600
TEXT_IDS = 2  # the first two: text to the rig, and text from it
AGE_STEP_S = 1e-4
FD_LENGTHS = (8, 12, 16, 20, 24, 32, 48, 64)

DBC_ATTRIBUTES = """VERSION ""
BA_DEF_ "BusType" STRING;
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN",{reserved}"StandardCAN_FD";
BA_DEF_DEF_ "BusType" "";
BA_DEF_DEF_ "VFrameFormat" "StandardCAN";
BA_ "BusType" "{{bus}}";
""".format(reserved='"reserved",' * 12)

_HEADER_BYTES = {"state": 1, "session": 2, "sequence": 4, "time_ns": 7}
_ROLE_BYTES = {"value": 4, "valid": 1, "age": 3}


class Slot(NamedTuple):
    name: str
    unit: str
    role: str  # a field's role, "header" or "crc"
    frame: int
    offset: int
    size: int


@dataclass(frozen=True)
class MessageLayout:
    """Slots are in the order header, values, CRC. Byte 0 of each frame is the tick's tag."""

    first_id: int
    slots: tuple[Slot, ...]
    lengths: tuple[int, ...]

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + len(self.lengths))


def can_layouts(interface: Interface, base_id: int, fd: bool) -> dict[Kind, MessageLayout]:
    commands = _packed(interface, Kind.COMMAND, base_id + TEXT_IDS, fd)
    measurements = _packed(interface, Kind.MEASUREMENT, commands.ids.stop, fd)
    return {Kind.COMMAND: commands, Kind.MEASUREMENT: measurements}


def _packed(interface: Interface, kind: Kind, first_id: int, fd: bool) -> MessageLayout:
    """Widest field first, each into the first frame with room, so that none is ever split."""
    fields = [(name, "", "header", size) for name, size in _HEADER_BYTES.items()]
    fields += [(*field, _ROLE_BYTES[field.role]) for field in interface.fields(kind)]
    fields.append(("crc", "", "crc", 2))
    capacity = 64 if fd else 8
    used: list[int] = []
    slots = {}
    for index, (name, unit, role, size) in sorted(enumerate(fields), key=lambda x: -x[1][3]):
        frame = next((i for i, x in enumerate(used) if x + size <= capacity), len(used))
        used += [1] * (frame == len(used))
        slots[index] = Slot(name, unit, role, frame, used[frame], size)
        used[frame] += size
    lengths = (min(length for length in FD_LENGTHS if length >= x) for x in used)
    return MessageLayout(first_id, tuple(slots[i] for i in sorted(slots)), tuple(lengths))


def dbc_text(interface: Interface, base_id: int, fd: bool) -> str:
    from cantools.database import Database, Message, Node, Signal, load_string
    from cantools.database.conversion import BaseConversion

    def signal(slot: Slot) -> Signal:
        scale = AGE_STEP_S if slot.role == "age" else 1
        conversion = BaseConversion.factory(scale=scale, is_float=slot.role == "value")
        unit = None if slot.unit in ("", "1") else slot.unit
        return Signal(slot.name, 8 * slot.offset, 8 * slot.size, conversion=conversion, unit=unit)

    tag = Slot("tag", "", "header", 0, 0, 1)
    segment = [tag, tag._replace(name="index", offset=1), tag._replace(name="count", offset=2)]
    segment.append(tag._replace(name="data", offset=3, size=5))
    messages = [
        Message(base_id + number, f"Text{name}", 8, list(map(signal, segment)), senders=[name])
        for number, name in enumerate(("Controller", "Rig"))
    ]
    for kind, layout in can_layouts(interface, base_id, fd).items():
        for frame, (can_id, length) in enumerate(zip(layout.ids, layout.lengths, strict=True)):
            signals = [signal(tag), *(signal(x) for x in layout.slots if x.frame == frame)]
            sender = "Controller" if kind == Kind.COMMAND else "Rig"
            name = f"{kind.name.title()}{frame}"
            messages.append(Message(can_id, name, length, signals, senders=[sender], is_fd=fd))
    # cantools marks frames as FD only in a database that was loaded with these attributes.
    attributes = load_string(DBC_ATTRIBUTES.format(bus="CAN FD" if fd else "CAN"), "dbc")
    assert isinstance(attributes, Database)
    nodes = [Node("Controller"), Node("Rig")]
    return str(Database(messages, nodes, dbc_specifics=attributes.dbc).as_dbc_string())
