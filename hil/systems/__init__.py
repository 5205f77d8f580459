"""The physical systems that a scenario can name. Each is imported only when it is named."""

from pkgutil import resolve_name

from hil.system import System

SYSTEMS = {
    "sail": "hil.systems.sail.system:SailSystem",
}


def system_class(name: str) -> type[System]:
    found: type[System] = resolve_name(SYSTEMS[name])
    return found
