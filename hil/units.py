"""Signals are SI. People read angles in degrees."""

import math

_SHOWN = {"rad": ("deg", math.degrees(1)), "rad/s": ("deg/s", math.degrees(1)), "1": ("", 1.0)}


def shown_as(unit: str) -> tuple[str, float]:
    """The unit of metrics and plots, and the factor that converts to it."""
    return _SHOWN.get(unit, (unit, 1.0))


def with_unit(label: str, unit: str) -> str:
    """A column's name, such as `hub_rate_y_rad_s`."""
    if unit == "1":
        return label
    return f"{label}_{unit.replace('1/', 'per/').replace('/', '_').replace(' ', '_').lower()}"
