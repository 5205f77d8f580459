"""The base of every table in a user's file: strict, frozen, and with no unknown keys."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def key(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)
