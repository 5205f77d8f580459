"""The keys that every scenario has. A physical system adds its own tables."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue

FORMAT = 1


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def key(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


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


class Settings(Table):
    format: int = key(FORMAT, "Version of the scenario format")
    system: str = key(..., "The physical system")
    description: str = key("", "One line for `gyrosail list` and the report")
    rate_hz: float = key(100.0, "Loop rate", ge=0.001, le=1e6)
    duration_s: float | None = key(None, "Length of the run; unset, it follows the rest", gt=0)
    seed: int = key(0, "Seed of all noise", ge=0, lt=2**63)
    record_hz: float = key(10.0, "Rate of the recording; metrics see every tick", ge=1e-6)
    law: Law = Law()
    requirements: dict[str, Limit] = key({}, "Limits on metrics")

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate_hz)

    @property
    def period_s(self) -> float:
        return self.period_ns / 1e9


def flat_keys(table: Table) -> dict[str, Any]:
    """Every value by its dotted key."""
    flat: dict[str, Any] = {}
    for name, value in table:
        if isinstance(value, Table):
            flat |= {f"{name}.{inner}": item for inner, item in flat_keys(value).items()}
        else:
            flat[name] = value
    return flat
