"""Holding a spinner's axis in the orbital frame. These names are public."""

from controller.orbit.laws import CubicDamping
from controller.orbit.stability import Hold, Verdict

__all__ = ["CubicDamping", "Hold", "Verdict"]
