"""Ask a user's system for everything once, so that its mistakes show before anything runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np

from firmware_interface.blocks import Block, SymbolicBlock, Values
from firmware_interface.fusion import fuse
from firmware_interface.signals import Command, Signal
from firmware_interface.wiring import Loop, with_status
from hil.engine.linearization import linearized
from hil.errors import SettingError
from hil.metrics import Metric
from hil.recording import check_recordable
from hil.scenario.settings import Settings
from hil.system import System, TimePlot


@dataclass(frozen=True)
class AnyLaw(Block):
    """Holds the place of a law that is not the system's."""

    outputs: tuple[Signal, ...] = ()
    inputs = ()

    def step(self, state: Any, inputs: Values) -> tuple[Any, Values]:
        return state, {}


def rehearse(system: System, settings: Settings) -> None:
    _check_numbers(system)
    loop = _loop(system, settings)
    _check_signals(loop)
    for block in loop.blocks:
        block.initial_state()
    _check_equations(loop)
    for metric in _tuple_of(Metric, "metrics", system.metrics()):
        for signal in metric.reads:
            if signal.name not in loop.table and loop.controller:
                raise ValueError(f"metric {metric.name} reads {signal.name}, which nothing writes")
    for plot in _tuple_of(TimePlot, "plots", system.plots()):
        _tuple_of(Signal, f"the signals of the plot {plot.title!r}", plot.signals)
    if system.has_point_of_rest and loop.controller:
        sampled = linearized(loop, settings.period_s)
        if sampled is not None and not np.isfinite(sampled.transition).all():
            raise ValueError(
                "the loop has no finite Jacobian at its point of rest; give its blocks smooth "
                "settled() forms, or set has_point_of_rest = False"
            )


def _tuple_of(kind: type, what: str, given: Any) -> tuple[Any, ...]:
    if not (isinstance(given, tuple | list) and all(isinstance(x, kind) for x in given)):
        raise TypeError(f"{what} must be a tuple of {kind.__name__} objects")
    return tuple(given)


def _check_numbers(system: System) -> None:
    times = {
        "default_duration_s": system.default_duration_s(),
        "fastest_frequency_rad_s": system.fastest_frequency_rad_s(),
    }
    figures = {name: x for name, x in system.figures().items() if not isinstance(x, str)}
    for name, value in (figures | times).items():
        if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
            raise ValueError(f"{name} is {value!r}, but must be a finite number")
    dict(system.stand_ins())
    tuple(system.cautions())


def _loop(system: System, settings: Settings) -> Loop:
    commands = _tuple_of(Command, "commands", system.commands())
    plant = _tuple_of(Block, "plant", system.plant()) + _tuple_of(Block, "scores", system.scores())
    try:
        system.check_flyable()
    except SettingError:
        return Loop(plant, (), commands)
    estimators = _tuple_of(Block, "estimators", system.estimators())
    law = system.law() if settings.law.name in system.law_names else (AnyLaw(commands),)
    if not _tuple_of(Block, "law", law):
        raise ValueError("law gives no block, but must write every command")
    return Loop(plant, (*estimators, *law), commands)


def _check_signals(loop: Loop) -> None:
    if not (loop.commands and loop.measurements):
        raise ValueError("a system needs at least one Command and one Measurement")
    for signal in with_status(loop.measurements):
        if signal.name not in loop.table:
            raise ValueError(f"nothing writes {signal.name}; a sensor's outputs are X.with_status")
    for signal in loop.table:
        check_recordable(signal)


def _check_equations(loop: Loop) -> None:
    blocks = [block for block in loop.blocks if isinstance(block, SymbolicBlock)]
    if any(map(math.isnan, _constants(fuse(blocks, loop.table, loop.noise).function))):
        raise ValueError(
            "a block's equations hold a NaN; a symbol becomes one in the functions of math, "
            "so use those of casadi"
        )


def _constants(function: ca.Function) -> Iterable[float]:
    steps = range(function.n_instructions())
    return (
        function.instruction_constant(x) for x in steps if function.instruction_id(x) == ca.OP_CONST
    )
