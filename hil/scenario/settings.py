"""The keys that every scenario has. A physical system adds its own tables."""

import math
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import Field, JsonValue, field_validator
from pydantic_core import PydanticCustomError

from firmware_interface.tables import Table as Table
from firmware_interface.tables import key as key

FORMAT = 1

Positive = Annotated[float, Field(gt=0)]


def list_key(default: list[float], description: str) -> Any:
    """A list that must be as long as its default."""
    return key(default, description, min_length=len(default), max_length=len(default))


class Limit(Table):
    """Each end is a number, or the name of a scenario key or of a figure from `analyze`."""

    min: float | str | None = None
    max: float | str | None = None


class Law(Table):
    name: str = key("default", 'One of our laws by name, or your own as "FILE.py:OBJECT"')
    options: dict[str, JsonValue] = key({}, "Keyword arguments for your own law")


class Safety(Table):
    max_age_s: dict[str, Positive] = key(
        {}, "By measurement: time without a valid sample that trips"
    )
    max_slew: dict[str, Positive] = key({}, "By command: fastest change, in its SI unit per second")
    safe: dict[str, float] = key({}, "By command: its value until armed and after a trip, in SI")
    overdrive: float = key(5.0, "A command is clipped up to this times its limit, then trips", ge=1)
    watchdog_s: float = key(0.5, "In real time, the rig goes safe this long after a command", gt=0)


class LinkTimes(Table):
    connect_s: float = key(5.0, "Wait for the rig to answer at the start", gt=0, le=3600)
    timeout_s: float = key(
        1.0, "Silence after which the other end is taken for dead", gt=0, le=3600
    )
    late_s: float = key(0.02, "In real time, a command delayed by more is not applied", gt=0)


class Realtime(Table):
    speed: float = key(1.0, "Plant time over wall time", ge=1e-3, le=1e4)
    spin_s: float = key(0.001, "Busy wait before each deadline, after sleeping", ge=0, le=1)
    priority: int | None = key(None, "SCHED_FIFO priority of the loop", ge=1, le=99)
    cpu: int | None = key(None, "Processor to pin the controller's loop to", ge=0, le=8191)
    lock_memory: bool = key(False, "Keep the loop's memory from being paged out")


class ScheduledFault(Table):
    target: str = key(..., 'A measurement, a command, or "link"')
    kind: str = key(..., "What goes wrong")
    start_s: float = key(0.0, "When it starts", ge=0)
    duration_s: float | None = key(None, "How long it lasts; unset, to the end", gt=0)
    probability: float = key(1.0, "Of striking each tick, or each frame of a link", ge=0, le=1)
    size: float | list[float] | None = key(None, "In the target's SI unit; see each kind")

    @property
    def end_s(self) -> float:
        return self.start_s + (self.duration_s or math.inf)


class Dispersion(Table):
    """How a key varies from case to case of a campaign."""

    uniform: list[float] | None = key(None, "From and to", min_length=2, max_length=2)
    normal: list[float] | None = key(None, "Mean, standard deviation", min_length=2, max_length=2)
    within: list[float] | None = key(None, "Where a normal is cut off", min_length=2, max_length=2)
    grid: list[JsonValue] | None = key(None, "Values to take in turn")
    factor: bool = key(False, "These are factors on the key's own value")


class Settings(Table):
    format: int = key(FORMAT, "Version of the scenario format")
    system: str = key(..., 'One of our physical systems by name, or your own as "FILE.py:Class"')
    description: str = key("", "One line for `gyrosail list` and the report")
    rate_hz: float = key(100.0, "Loop rate", ge=0.001, le=1e6)
    duration_s: float | None = key(None, "Length of the run; unset, it follows the rest", gt=0)
    seed: int = key(0, "Seed of all noise", ge=0, lt=2**63)
    record_hz: float = key(10.0, "Rate of the recording; metrics see every tick", ge=1e-6)
    law: Law = Law()
    safety: Safety = Safety()
    link: LinkTimes = LinkTimes()
    realtime: Realtime = Realtime()
    faults: dict[str, ScheduledFault] = key({}, "Faults on purpose, each under a name of your own")
    requirements: dict[str, Limit] = key({}, "Limits on metrics")
    dispersions: dict[str, Dispersion] = key({}, "By key: how it varies in a campaign")

    @field_validator("dispersions", mode="before")
    @classmethod
    def _by_dotted_key(cls, given: Any) -> Any:
        """TOML reads a dotted key as tables within tables, unless it is in quotes."""
        if not isinstance(given, dict):
            return given
        entries = list(_innermost_tables(given))
        names = [name for name, _ in entries]
        for name in (name for name in names if names.count(name) > 1):
            message = "it has {name} both in quotes and without; take the quotes off"
            raise PydanticCustomError("given_twice", message, {"name": name})
        return dict(entries)

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate_hz)

    @property
    def period_s(self) -> float:
        return self.period_ns / 1e9


def _innermost_tables(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if not isinstance(value, dict):
            message = "{name} is not a table with uniform, normal or grid"
            raise PydanticCustomError("no_dispersion", message, {"name": prefix + name})
        given = (leaf for leaf, x in value.items() if not isinstance(x, dict))
        if not value or any(get_close_matches(x, Dispersion.model_fields, 1, 0.8) for x in given):
            yield prefix + name, value  # a misspelt key is then told with its cure
        else:
            yield from _innermost_tables(value, f"{prefix}{name}.")


def flat_keys(table: Table) -> dict[str, Any]:
    """Every value by its dotted key."""
    flat: dict[str, Any] = {}
    for name, value in table:
        tables = {name: value} if isinstance(value, Table) else named_tables(name, value)
        for prefix, inner in tables.items():
            flat |= {f"{prefix}.{leaf}": item for leaf, item in flat_keys(inner).items()}
        if not tables:
            flat[name] = value
    return flat


def named_tables(name: str, value: Any) -> dict[str, Table]:
    """The tables under a key whose names the user chooses, such as `faults`."""
    entries = value.items() if isinstance(value, dict) else ()
    return {f"{name}.{entry}": table for entry, table in entries if isinstance(table, Table)}
