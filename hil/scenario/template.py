"""Write a scenario out in full, with every key explained."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import tomlkit
from pydantic.fields import FieldInfo

from hil.errors import InputError
from hil.own_code import OwnCode
from hil.scenario.resolved import Scenario, plan_of
from hil.scenario.settings import Settings, Table

LEGEND = (
    "# [P] published, [A] assumed. `gyrosail analyze FILE` checks this file without running it."
)
# The tables that are written a line to an entry, and what is said above each.
NOTES = {
    "dispersions": (
        "# For `gyrosail campaign`: KEY = { uniform = [FROM, TO] }, { normal = [MEAN, SIGMA] } or\n"
        "# { grid = [VALUES] }. With factor = true these multiply the key's own value."
    ),
    "requirements": "# Each limit is a number, another key, or a figure that `analyze` prints.",
}


def write_copy(scenario: Scenario, target: Path) -> None:
    text = written_out(scenario, target.absolute().parent)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{target}: already exists; name another file") from None
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error


def written_out(scenario: Scenario, folder: Path | None = None) -> str:
    """The path of an own law or system starts at `folder`, or without one is absolute."""
    settings = _relocated(scenario, folder)
    lines = [LEGEND, "", *_table(settings, "", {"duration_s": scenario.duration_s})]
    for name, note in NOTES.items():
        lines += ("", note, f"[{name}]")
        for entry, table in getattr(settings, name).items():
            dotted = ".".join(map(_key, entry.split(".")))
            lines.append(f"{dotted} = {as_toml(table.model_dump(exclude_defaults=True))}")
    return "\n".join(lines) + "\n"


def as_toml(value: Any) -> str:
    """On one line, and numbers to their last bit."""
    if isinstance(value, Table):
        return as_toml(value.model_dump(exclude_none=True))
    if isinstance(value, dict):
        pairs = (f"{_key(name)} = {as_toml(x)}" for name, x in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, str):
        plain = (x if x.isprintable() and x not in '"\\' else _escaped(x) for x in value)
        return f'"{"".join(plain)}"'
    return str(tomlkit.item(value).as_string())


def _escaped(character: str) -> str:
    """In TOML 1.0, which is what we read; tomlkit would write some in a later version."""
    code = ord(character)
    if 0xD800 <= code <= 0xDFFF:
        raise InputError("the scenario holds text that is not valid UTF-8; mend what --set gave")
    short = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}
    return short.get(character, f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else as_toml(name)


def _relocated(scenario: Scenario, folder: Path | None) -> Settings:
    plan = plan_of(scenario)
    settings = plan.settings

    def moved(name: Any, own: OwnCode | None = None) -> Any:
        own = own or OwnCode.named("", str(name), Path(scenario.source).parent)
        if own is None:
            return name
        file = own.file.parent.resolve() / own.file.name
        return f"{os.path.relpath(file, folder.resolve()) if folder else file}:{own.attribute}"

    dispersions = dict(settings.dispersions)
    if (laws := dispersions.get("law.name")) and laws.grid:
        dispersions["law.name"] = laws.model_copy(update={"grid": list(map(moved, laws.grid))})
    law = settings.law.model_copy(update={"name": moved(settings.law.name, plan.own_law)})
    system = moved(settings.system, plan.own_system)
    return settings.model_copy(update={"system": system, "law": law, "dispersions": dispersions})


def _table(table: Table, prefix: str, derived: dict[str, Any]) -> Iterator[str]:
    inner: dict[str, Table] = {}
    for name, value in table:
        field = type(table).model_fields[name]
        if isinstance(value, Table):
            inner[name] = value
        elif not prefix and name in NOTES:
            continue
        elif isinstance(value, dict) and _holds_tables(field) and (value or not field.default):
            inner |= {f"{name}.{_key(entry)}": x for entry, x in value.items()}
        else:
            line = (
                f"# {name} = {derived.get(name, '')}"
                if value is None
                else f"{name} = {as_toml(value)}"
            )
            yield f"{line:<42}  # {field.description}"
    for name, value in inner.items():
        yield from ("", f"[{prefix}{name}]", *_table(value, f"{prefix}{name}.", {}))


def _holds_tables(field: FieldInfo) -> bool:
    return any(isinstance(x, type) and issubclass(x, Table) for x in get_args(field.annotation))
