"""What a physical system of your own is written with. These names are public."""

from firmware_interface.blocks import Block, SymbolicBlock, Values
from firmware_interface.signals import TIME, Command, Measurement, Noise, Signal
from hil.errors import SettingError
from hil.metrics import Final, Metric, Peak, SettleTime
from hil.scenario.settings import Settings, Table, key
from hil.system import System, TimePlot
from plant_models.algebra import clamp, runge_kutta_step
from plant_models.sensors import reading

__all__ = [
    "TIME",
    "Block",
    "Command",
    "Final",
    "Measurement",
    "Metric",
    "Noise",
    "Peak",
    "SettingError",
    "Settings",
    "SettleTime",
    "Signal",
    "SymbolicBlock",
    "System",
    "Table",
    "TimePlot",
    "Values",
    "clamp",
    "key",
    "reading",
    "runge_kutta_step",
]
