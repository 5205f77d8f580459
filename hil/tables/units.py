"""Units as people write them, and headings that end in one."""

import math
import re
import unicodedata
from typing import NamedTuple

from hil.units import with_unit


class Unit(NamedTuple):
    si: str
    factor: float


DEGREE, TURN = math.pi / 180, 2 * math.pi
SPELLINGS: dict[str, dict[float, str]] = {
    "s": {1: "s sec secs second seconds с сек", 1e-3: "ms msec мс", 1e-6: "us µs мкс", 1e-9: "ns",
          60: "min мин", 3600: "h ч", 86400: "days"},
    "m": {1: "m metre metres meter meters м", 1e-2: "cm см", 1e-3: "mm мм", 1e-6: "um µm мкм",
          0.0254: "in inch"},
    "m/s": {1: "m/s м/с", 1e-2: "cm/s см/с", 1e-3: "mm/s мм/с", 1 / 60: "m/min", 1 / 3.6: "km/h"},
    "m/s2": {1: "m/s2 м/с2"},
    "rad": {1: "rad рад", 1e-3: "mrad", DEGREE: "deg degrees ° град", DEGREE / 3600: "arcsec",
            TURN: "turns rev"},
    "rad/s": {1: "rad/s рад/с", 1e-3: "mrad/s", DEGREE: "deg/s °/s dps °/с град/с",
              DEGREE / 3600: "deg/h °/h", TURN: "turns/s rev/s", TURN / 60: "rpm об/мин"},
    "N": {1: "N Н", 1e-3: "mN"},
    "N m": {1: "N·m Nm Н·м Нм", 1e-3: "mN·m"},
    "N m s": {1: "N·m·s Nms Н·м·с"},
    "V": {1: "V volt volts В", 1e-3: "mV мВ"},
    "1": {1: "1 counts count"},
}  # fmt: skip
BRACKETED = re.compile(r"(.*?)[\s,]*[\[(]([^\[\]()]*)[\])]")


def folded(text: str) -> str:
    """So that case, spacing and punctuation make no difference."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("^", "")
    return "_".join(re.findall(r"(?:[^\W_]|°)+", plain))


UNITS = {
    folded(spelling): Unit(si, factor)
    for si, factors in SPELLINGS.items()
    for factor, spellings in factors.items()
    for spelling in spellings.split()
}


def unit_of(text: str) -> Unit | None:
    return UNITS.get(folded(text))


def factor_to(si: str, text: str) -> float | None:
    """None if the text is no unit of that kind. A leading minus turns the sign."""
    sign, unit = -1 if text.startswith("-") else 1, unit_of(text)
    if folded(text) in (folded(si), folded(with_unit("", si))):
        return sign
    return sign * unit.factor if unit and unit.si == si else None


def name_and_unit(heading: str) -> tuple[str, str]:
    """From `gap [mm]`, `gap (mm)`, `gap, mm`, `gap / mm`, `gap in mm` or `gap_mm`."""
    if found := BRACKETED.fullmatch(heading):
        return found[1] or heading, found[2].strip()
    for gap in re.finditer(r"\s+in\s+|[\s,_/]+", heading):
        unit = heading[gap.end() :]
        if gap.start() and unit != "1" and unit_of(unit):
            return heading[: gap.start()], unit
    return heading, ""
