"""The fast Lagrange top, and its motion with the fast phases averaged out. These are public."""

from plant_models.top.averaged import SlowMotion, averaged_motion, damping_time
from plant_models.top.averager import numerically_averaged
from plant_models.top.top import Top, TopStart

__all__ = [
    "SlowMotion",
    "Top",
    "TopStart",
    "averaged_motion",
    "damping_time",
    "numerically_averaged",
]
