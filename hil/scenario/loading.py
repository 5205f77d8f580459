"""From a shipped name or a TOML file, and any overrides, to a checked scenario."""

import copy
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hil.errors import InputError, SettingError, suggestion
from hil.own_code import OwnCode
from hil.scenario.complaints import shown
from hil.scenario.plan import Plan
from hil.scenario.resolved import Scenario
from hil.scenario.settings import FORMAT
from hil.systems import SYSTEMS, system_class
from hil.text_files import read_text
from hil.toml_files import check_format, named, parsed, validated

# Found by place and not by import, so that a user's own `configs` cannot stand in for it.
SHIPPED = Path(__file__).resolve().parents[2] / "configs"


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}


def load_scenario(
    scenario: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a shipped scenario or a TOML file. Overrides are by dotted key, as for `--set`."""
    source = os.fspath(scenario)
    shipped = shipped_scenarios()
    path = shipped.get(source, Path(source))
    if not os.path.lexists(path):
        raise InputError(
            f"{source}: no such file or shipped scenario; {suggestion(source, shipped)}"
        )
    with named(source):
        document = parsed(read_text(path))
    folder = Path.cwd() if source in shipped else path.absolute().parent
    return scenario_from(document, path.stem, source, folder, overrides)


def scenario_from(
    document: Mapping[str, Any],
    name: str,
    source: str,
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """From parsed keys. The path of an own law or system starts at `folder`."""
    document = copy.deepcopy(dict(document))
    with named(source):
        for key, value in (overrides or {}).items():
            _override(document, key, _plain(value))
        return Scenario(name, source, _planned(document, folder.absolute()))


def parsed_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` strings. A value that is not TOML is taken as text, to spare shell quoting."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals):
            raise InputError(f"--set {shown(assignment)}: write it as KEY=VALUE")
        overrides.pop(name, None)  # a repeated key takes its last place in the order
        try:
            (overrides[name],) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            overrides[name] = text
    return overrides


def _plain(value: Any) -> Any:
    """NumPy values and tuples, as the TOML values that they stand for."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return copy.deepcopy(value)


def _override(document: dict[str, Any], name: str, value: Any) -> None:
    *tables, leaf = name.split(".")
    for depth, table in enumerate(tables, start=1):
        document = document.setdefault(table, {})
        if not isinstance(document, dict):
            raise SettingError(f"unknown key {name}; {'.'.join(tables[:depth])} is not a table")
    document[leaf] = value


def _planned(document: dict[str, Any], folder: Path) -> Plan:
    check_format(document, FORMAT)
    name = document.get("system")
    own = OwnCode.named("system", name, folder) if isinstance(name, str) else None
    if own is None:
        system = system_class(_known_system(name))
        settings = validated(system.settings_model, document)
        return Plan.checked(settings, system(settings), folder)

    from hil.own_systems.system import OwnSystem, own_system_class

    system = own_system_class(own)
    with own.running():
        settings = validated(system.settings_model, document)
    return Plan.checked(settings, OwnSystem(settings, system, own), folder)


def _known_system(name: Any) -> str:
    if name is None:
        raise SettingError(
            f'system is missing; put system = "{next(iter(SYSTEMS))}" above the first table, '
            f"or another of {', '.join(SYSTEMS)}"
        )
    if not isinstance(name, str) or name not in SYSTEMS:
        hint = suggestion(str(name), SYSTEMS)
        own = "" if hint.endswith("?") else ', or name your own as "FILE.py:Class"'
        raise SettingError(f"system is {shown(name)}; {hint}{own}")
    return name
