"""What every one of our TOML formats checks first."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from hil.errors import InputError, SettingError
from hil.scenario.complaints import complaints, shown

Keys = TypeVar("Keys", bound=BaseModel)


@contextmanager
def named(source: str) -> Iterator[None]:
    """Put the file's name before each line of a `SettingError`."""
    try:
        yield
    except SettingError as error:
        raise InputError("\n".join(f"{source}: {line}" for line in error.args)) from None


def parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingError(
            f"is not valid TOML: {error}{_line_at_fault(text, str(error))}"
        ) from None


def _line_at_fault(text: str, complaint: str) -> str:
    _, found, place = complaint.rpartition("(at line ")
    lines = text.split("\n")
    line = lines[int(place.partition(",")[0]) - 1] if found else lines[-1]
    return f"; mend {shown(line.strip())}" if line.strip() else ""


def check_format(document: Mapping[str, Any], known: int) -> None:
    if (written := document.get("format", known)) != known:
        newer = isinstance(written, int) and written > known
        cure = "upgrade gyrosail" if newer else f"write format = {known}"
        raise SettingError(f"format is {shown(written)}, but this gyrosail reads {known}; {cure}")


def validated(model: type[Keys], document: Mapping[str, Any], prefix: str = "") -> Keys:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise SettingError(*complaints(error, model, prefix)) from None
