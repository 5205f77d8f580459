"""gyrosail's Python API: load a scenario, run or analyse it, and read what it recorded."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

# Imported on first use, since pytest loads our plugin, and so this package, for every project.
_HOMES = {
    "GyrosailWarning": "errors",
    "InputError": "errors",
    "Result": "results",
    "Scenario": "scenario.resolved",
    "analyze": "analysis",
    "linear_plant": "analysis",
    "load_scenario": "scenario.loading",
    "read_recording": "recording",
    "run": "runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hil' has no attribute {name!r}")
    return getattr(import_module(f"hil.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
