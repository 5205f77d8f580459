"""Numbers and clock times in text, whatever the country."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

Cell: TypeAlias = str | float
Decimal: TypeAlias = Literal["point", "comma"]

MARKS: tuple[Decimal, Decimal] = ("point", "comma")
MISSING = frozenset(
    ("", "-", "--", "---", "----", "–", "—", "nan", "na", "n/a", "#n/a", "#н/д", "null", "none")
)
PLAIN = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " "})
CLOCK = re.compile(
    r"(?:(?P<date>\w{1,9}[-./ ]\w{1,9},?[-./ ]\d{1,4})(?:T|,? +))?"
    r"(?:(?P<hours>\d+):|(?=\d+:\d\d[.,]))(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r" ?(?P<half>[AP]M)?(?:Z|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
TO_PYTHON = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


def number(cell: Cell, mark: Decimal) -> float | None:
    """With that decimal mark; the other one, or a space, may group the thousands."""
    if not isinstance(cell, str):
        return cell
    plain = cell.translate(PLAIN)
    return float(plain.translate(TO_PYTHON[mark])) if PATTERNS[mark].fullmatch(plain) else None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in MISSING


def is_value(cell: Cell) -> bool:
    """A number or a clock time."""
    return any(number(cell, mark) is not None for mark in MARKS) or bool(CLOCK.fullmatch(str(cell)))


def proven_marks(cells: Iterable[Cell]) -> set[Decimal]:
    """The marks that some cell needs: `0,5` needs the comma, but `1,500` could have either."""
    proven: set[Decimal] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in MARKS if number(cell, mark) is not None]
            proven.update(fitting if len(fitting) == 1 else ())
    return proven


def clock_time(cell: Cell) -> tuple[str, float, float] | None:
    """Its date as written, its seconds since midnight, and its zone's offset in seconds."""
    found = CLOCK.fullmatch(str(cell))
    if not found:
        return None
    hours = int(found["hours"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    seconds = 3600 * hours + 60 * int(found["minutes"]) + float(found["seconds"].replace(",", "."))
    zone, minutes = found["zone"] or "+00", int(found["zone_minutes"] or 0)
    offset = (3600 * int(zone[1:]) + 60 * minutes) * (-1 if zone[0] == "-" else 1)
    return found["date"] or "", seconds, offset
