"""gyrosail's Python API: load a scenario, run or analyse it, and read what it recorded."""

from hil.analysis import analyze, linear_plant
from hil.errors import GyrosailWarning, InputError
from hil.recording import read_recording
from hil.results import Result
from hil.runner import run
from hil.scenario.loading import load_scenario
from hil.scenario.resolved import Scenario

__all__ = [
    "GyrosailWarning",
    "InputError",
    "Result",
    "Scenario",
    "analyze",
    "linear_plant",
    "load_scenario",
    "read_recording",
    "run",
]
