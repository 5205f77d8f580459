"""A user's own law in place of ours: a plain Python class, or a python-control system."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import control
import numpy as np

from firmware_interface.blocks import Block, Values
from firmware_interface.signals import Signal
from hil.control_laws import control_system_block
from hil.errors import Fault, SettingError
from hil.own_code import OwnCode
from hil.scenario.resolved import Scenario


@dataclass(frozen=True)
class PlainLaw(Block):
    """Wraps an object whose `step(signals)` returns the commands, both as dictionaries by name."""

    law: Any
    readable: tuple[Signal, ...]
    commands: tuple[Signal, ...]
    own: OwnCode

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
            raise Fault(f"the law failed at {time:g} s: {self.own.located(error)}") from error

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
    own: OwnCode, scenario: Scenario, readable: tuple[Signal, ...], commands: tuple[Signal, ...]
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
    return PlainLaw(law, readable, commands, own)


def _made(own: OwnCode, scenario: Scenario) -> Any:
    """Call the class or function that the scenario names."""
    maker, options = own.loaded(), scenario["law.options"]
    if isinstance(maker, control.InputOutputSystem) or not callable(maker):
        if options:
            raise SettingError(f"law.options: {own.attribute} takes no arguments; remove them")
        return maker
    with own.running():
        if "scenario" in inspect.signature(maker).parameters:
            options["scenario"] = scenario
        return maker(**options)
