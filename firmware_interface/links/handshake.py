"""The text of HELLO and WELCOME: lines of fields between semicolons, easy to keep in firmware."""

import math
from dataclasses import dataclass
from typing import Self

from firmware_interface.links.messages import VERSION, Interface


@dataclass(frozen=True)
class Greeting:
    version: str
    period_ns: str
    layout: str
    signals: tuple[tuple[str, ...], ...]  # role, name, unit, axes
    speed: float = 0.0  # plant time over wall time; 0 is lockstep
    truth: str = ""

    @classmethod
    def of(cls, interface: Interface, layout: str, speed: float = 0.0, truth: str = "") -> Self:
        roles = {"command": interface.commands, "measurement": interface.measurements}
        signals = tuple(
            (role, x.name, x.unit, ",".join(x.axes)) for role, group in roles.items() for x in group
        )
        return cls(str(VERSION), str(interface.period_ns), layout, signals, speed, truth)

    @classmethod
    def parsed(cls, text: str) -> Self:
        """Lines of other kinds are ignored, so that later versions can add some."""
        lines = [line.split(";") for line in text.splitlines()]
        single = {line[0]: ";".join(line[1:]) for line in lines}
        try:
            speed = float(single.get("speed", 0))
        except ValueError:
            speed = math.nan
        return cls(
            single.get("gyrosail", "none"),
            single.get("period_ns", "none"),
            single.get("layout", "none"),
            tuple((*x, "", "", "")[:4] for x in lines if x[0] in ("command", "measurement")),
            speed,
            single.get("truth", ""),
        )

    @property
    def text(self) -> str:
        lines = [("gyrosail", self.version), ("period_ns", self.period_ns), ("layout", self.layout)]
        optional = [("speed", f"{self.speed:.17g}" if self.speed else ""), ("truth", self.truth)]
        given = [line for line in optional if line[1]]
        return "".join(";".join(line) + "\n" for line in (*lines, *given, *self.signals))


def differences(controller: Greeting, rig: Greeting) -> list[str]:
    def both(what: str, ours: str, theirs: str) -> list[str]:
        return [f"{what} is {ours} in the controller, but {theirs} in the rig"] * (ours != theirs)

    if found := both("the protocol version", controller.version, rig.version):
        return found
    found += both("the loop's period in ns (rate_hz)", controller.period_ns, rig.period_ns)
    found += both("the frame layout", controller.layout, rig.layout)
    ours, theirs = ({f"{x[0]} {x[1]}": x[2:] for x in end.signals} for end in (controller, rig))
    found += [f"the rig has no {name}" for name in ours if name not in theirs]
    found += [f"the controller has no {name}" for name in theirs if name not in ours]
    for name in (name for name in ours if name in theirs):
        found += both(f"the unit of {name}", ours[name][0], theirs[name][0])
        found += both(f"the shape of {name}", f"({ours[name][1]})", f"({theirs[name][1]})")
    if not found:
        orders = (", ".join(x[1] for x in end.signals) for end in (controller, rig))
        found += both("the order of the signals", *orders)
    if not 0 <= controller.speed < math.inf:
        found.append("the controller's speed must be 0 (lockstep) or a positive number")
    return found
