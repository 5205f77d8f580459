"""The physical systems that a scenario can name. Each is imported only when it is named."""

from pkgutil import resolve_name

from hil.system import System

SYSTEMS = {
    "sail": "hil.systems.sail.system:SailSystem",
    "balancer": "hil.systems.balancer.system:BalancerSystem",
    "tether": "hil.systems.tether.system:TetherSystem",
    "mission": "hil.systems.mission.system:MissionSystem",
    "basin": "hil.systems.basin.system:BasinSystem",
    "table": "hil.systems.table.system:TableSystem",
    "top": "hil.systems.top.system:TopSystem",
    "orbit": "hil.systems.orbit.system:OrbitSystem",
    "slew": "hil.systems.slew.system:SlewSystem",
}


def system_class(name: str) -> type[System]:
    found: type[System] = resolve_name(SYSTEMS[name])
    return found
