"""Write a scenario out in full, with every key explained."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit

from hil.errors import InputError
from hil.scenario.resolved import Scenario, plan_of
from hil.scenario.settings import Table

LEGEND = (
    "# [P] published, [A] assumed. `gyrosail analyze FILE` checks this file without running it."
)
REQUIREMENTS_NOTE = "# Each limit is a number, another key, or a figure that `analyze` prints."


def write_copy(scenario: Scenario, target: Path) -> None:
    text = "\n".join(_lines(scenario, target.absolute().parent)) + "\n"
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{target}: already exists; name another file") from None
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error


def _lines(scenario: Scenario, folder: Path) -> Iterator[str]:
    plan = plan_of(scenario)
    settings = plan.settings
    if plan.own_law is not None:
        name = f"{os.path.relpath(plan.own_law.file, folder)}:{plan.own_law.attribute}"
        law = settings.law.model_copy(update={"name": name})
        settings = settings.model_copy(update={"law": law})
    yield from (LEGEND, "")
    yield from _keys(settings, {"duration_s": scenario.duration_s})
    for name, table in settings:
        if isinstance(table, Table):
            yield from ("", f"[{name}]", *_keys(table, {}))
    for name, fault in settings.faults.items():
        yield from ("", f"[faults.{tomlkit.key(name).as_string()}]", *_keys(fault, {}))
    yield from ("", REQUIREMENTS_NOTE, "[requirements]")
    for metric, limit in settings.requirements.items():
        yield f"{metric} = {_toml(limit.model_dump(exclude_none=True))}"


def _keys(table: Table, derived: dict[str, Any]) -> Iterator[str]:
    for name, value in table:
        if not isinstance(value, Table) and name not in ("requirements", "faults"):
            line = (
                f"# {name} = {derived.get(name, '')}"
                if value is None
                else f"{name} = {_toml(value)}"
            )
            yield f"{line:<42}  # {type(table).model_fields[name].description}"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(name).as_string()} = {_toml(x)}" for name, x in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return str(tomlkit.item(value).as_string())
