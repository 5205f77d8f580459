"""Put pydantic's findings into sentences that name the key and the cure."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hil.errors import suggestion

Location = Sequence[int | str]

MUST_BE = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
    "finite_number": "a finite number",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
    "too_short": "a list of {min_length} values",
    "too_long": "a list of {max_length} values",
    "literal_error": "{expected}",
}


def complaints(error: ValidationError, model: type[BaseModel], prefix: str = "") -> list[str]:
    """`prefix` says where the table stands in its file, such as `devices.spin.`."""
    by_key: dict[str, str] = {}
    for details in error.errors():
        # A value that fits no member of a union is reported once for each member.
        location = details["loc"]
        location = location[: _depth(model, location)]
        name = prefix + "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in location)[1:]
        by_key.setdefault(name, _complaint(name, details, list(_keys(model, location, prefix))))
    return list(by_key.values())


def shown(value: Any) -> str:
    """A value as the user would have written it, cut to fit a line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.12g}" if abs(value) >= 1e12 else repr(value)
    text = (
        "a table" if isinstance(value, dict) else repr(value) if isinstance(value, str) else value
    )
    return f"{text}" if len(f"{text}") <= 60 else f"{text}"[:57] + "..."


def _is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _depth(kind: Any, location: Location) -> int:
    """How much of a location the user wrote; pydantic adds the names of a union's members."""
    if not location:
        return 0
    inner = None
    if _is_table(kind):
        field = kind.model_fields.get(location[0])
        inner = field and field.annotation
    elif get_origin(kind) in (dict, list):
        inner = get_args(kind)[-1]
    elif not isinstance(location[0], int):
        return 0
    return 1 + _depth(inner, location[1:])


def _keys(model: type[BaseModel], location: Location, prefix: str = "") -> Iterator[str]:
    """Every dotted key; of the tables that users name, those of the one in the location."""
    for name, field in model.model_fields.items():
        kind: Any = field.annotation
        rest = location[1:] if location and location[0] == name else ()
        if _is_table(kind):
            yield from _keys(kind, rest, f"{prefix}{name}.")
        elif rest and get_origin(kind) is dict and _is_table(entry := get_args(kind)[1]):
            yield from _keys(entry, rest[1:], f"{prefix}{name}.{rest[0]}.")
        else:
            yield prefix + name


def _complaint(name: str, details: ErrorDetails, known: list[str]) -> str:
    if details["type"] == "extra_forbidden":
        return _unknown(name, details["input"], known)
    if details["type"] == "missing":
        return f"{name} is missing; add it"
    cure = MUST_BE.get(details["type"], "").format(**details.get("ctx", {}))
    if name.startswith("requirements.") and details["type"] == "model_type":
        cure = "a table such as { max = 1.5 }"
    ending = f"but must be {cure}" if cure else f"which will not do: {details['msg']}"
    return f"{name} is {shown(details['input'])}, {ending}"


def _unknown(name: str, value: Any, known: list[str]) -> str:
    table, _, leaf = name.rpartition(".")
    prefix = f"{table}." if table else ""
    siblings = {x.removeprefix(prefix).partition(".")[0] for x in known if x.startswith(prefix)}
    hint = suggestion(leaf, siblings, prefix)
    elsewhere = [x for x in known if x.rpartition(".")[2] == leaf]
    if elsewhere and not isinstance(value, dict):
        hint = f"did you mean {' or '.join(elsewhere)}?"
    if isinstance(value, dict) and len(value) == 1:
        name = f"{name}.{next(iter(value))}"
    return f"unknown key {name}; {hint}"
