"""A user's own law in place of ours: a plain Python class, or a python-control system."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import control
import numpy as np

from firmware_interface.blocks import Block, Values
from firmware_interface.signals import Signal
from hil.control_laws import control_system_block
from hil.errors import Fault, SettingError, suggestion
from hil.scenario.plan import OwnLaw
from hil.scenario.resolved import Scenario


@dataclass(frozen=True)
class PlainLaw(Block):
    """Wraps an object whose `step(signals)` returns the commands, both as dictionaries by name."""

    law: Any
    readable: tuple[Signal, ...]
    commands: tuple[Signal, ...]
    file: Path

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return self.readable

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.commands

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        signals = {signal.name: value for signal, value in inputs.items()}
        time = signals["time"]
        try:
            return state, self._checked(self.law.step(signals))
        except (Exception, SystemExit) as error:
            raise Fault(f"the law failed at {time:g} s: {_located(error, self.file)}") from error

    def _checked(self, given: Any) -> Values:
        names = [command.name for command in self.commands]
        if not isinstance(given, Mapping) or given.keys() != set(names):
            got = list(given) if isinstance(given, Mapping) else type(given).__name__
            raise ValueError(f"step must return a dictionary of {names}, but returned {got}")
        values = {command: np.asarray(given[command.name], float) for command in self.commands}
        for command, value in values.items():
            if value.shape != command.shape:
                raise ValueError(f"{command.name} has shape {value.shape}, not {command.shape}")
        return values


def own_law_block(
    own: OwnLaw, scenario: Scenario, readable: tuple[Signal, ...], commands: tuple[Signal, ...]
) -> Block:
    law = _made(own, scenario)
    if isinstance(law, control.InputOutputSystem):
        law = control_system_block(law, scenario.period_s, readable, commands)
        if isinstance(law, Block):
            return law
    if not callable(getattr(law, "step", None)):
        raise SettingError(
            f"law.name: {own.attribute} gives a {type(law).__name__}, "
            "but must give a python-control system or an object with a method step(signals)"
        )
    return PlainLaw(law, readable, commands, own.file)


def _made(own: OwnLaw, scenario: Scenario) -> Any:
    """Run the user's file afresh, and call the class or function that the scenario names."""
    if not own.file.is_file():
        raise SettingError(f"law.name: there is no file {own.file}; paths start at the scenario's")
    spec = importlib.util.spec_from_file_location(f"gyrosail_law_{own.file.stem}", own.file)
    assert spec is not None  # the file's name ends in .py
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with _users_code(own.file):
        # Compiled from the source each time, since a cached copy can miss a quick edit.
        exec(compile(own.file.read_bytes(), own.file, "exec"), vars(module))
    if not hasattr(module, own.attribute):
        defined = [name for name in vars(module) if not name.startswith("_")]
        raise SettingError(
            f"law.name: {own.file} has no {own.attribute}; {suggestion(own.attribute, defined)}"
        )
    maker, options = getattr(module, own.attribute), scenario["law.options"]
    if isinstance(maker, control.InputOutputSystem) or not callable(maker):
        if options:
            raise SettingError(f"law.options: {own.attribute} takes no arguments; remove them")
        return maker
    with _users_code(own.file):
        if "scenario" in inspect.signature(maker).parameters:
            options["scenario"] = scenario
        return maker(**options)


@contextmanager
def _users_code(file: Path) -> Iterator[None]:
    """Let the file import its neighbours, and report its errors as bad input."""
    sys.path.append(str(file.parent))
    try:
        yield
    except (Exception, SystemExit) as error:
        raise SettingError(f"law.name: {_located(error, file)}") from error
    finally:
        sys.path.remove(str(file.parent))


def _located(error: BaseException, file: Path) -> str:
    frames = [x for x in traceback.extract_tb(error.__traceback__) if Path(x.filename) == file]
    place = f"{file}, line {frames[-1].lineno}" if frames else str(file)
    return f"{type(error).__name__}: {error} ({place})"
