"""Tethers paid out from a spinning drum. The closed forms are public."""

from plant_models.tether.closed_forms import (
    constant_payout_offset,
    slowing_payout_offset,
    trailing_angle,
)

__all__ = ["constant_payout_offset", "slowing_payout_offset", "trailing_angle"]
