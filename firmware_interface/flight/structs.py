"""C structs and their initialisers, from dotted paths."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from firmware_interface.blocks import Array
from firmware_interface.flight.c_text import WIDTH, braced, comment, indented, literal
from firmware_interface.flight.expressions import FLOAT


class Field(NamedTuple):
    path: str
    type: str
    value: Array
    note: str = ""


def declarations(fields: Sequence[Field]) -> Iterator[str]:
    """Fields that share the start of a path must be neighbours. They become an inner struct."""
    for name, inner in _grouped(fields):
        if inner[0].path:
            yield from ("struct {", *indented(declarations(inner)), f"}} {name};")
            continue
        (field,) = inner
        line = f"{field.type} {name}{''.join(f'[{size}]' for size in field.value.shape)};"
        note = f"/* {comment(field.note)} */"
        if not field.note:
            yield line
        elif len(f"    {line} {note}") <= WIDTH:
            yield f"{line} {note}"
        else:
            yield from (note, line)


def initialisers(fields: Iterable[Field]) -> Iterator[str]:
    for field in fields:
        if field.value.ndim < 2:
            yield f".{field.path} = {_numbers(field.value, field.type)},"
        else:
            rows = (f"{_numbers(row, field.type)}," for row in field.value)
            yield from (f".{field.path} = {{", *indented(rows), "},")


def _numbers(value: Array, real: str) -> str:
    if value.ndim:
        return braced(_numbers(x, real) for x in value)
    return literal(float(value), real == FLOAT)


def _grouped(fields: Sequence[Field]) -> Iterator[tuple[str, list[Field]]]:
    for name, group in groupby(fields, lambda field: field.path.partition(".")[0]):
        yield name, [field._replace(path=field.path.partition(".")[2]) for field in group]
