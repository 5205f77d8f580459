"""Which principal moments of inertia a body can have."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from hil.errors import SettingError

Inertia = Annotated[float, Field(ge=1e-6, le=1e12)]


def check_inertias(what: str, inertias: Sequence[float]) -> None:
    smallest, middle, largest = sorted(inertias)
    if largest > (smallest + middle) * (1 + 1e-12):
        raise SettingError(
            f"{what}, which no body has: by the triangle inequality the largest must be at most "
            f"the sum of the others ({smallest + middle:g})"
        )
