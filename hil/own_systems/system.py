"""Stand between the runner and a user's system, so that its errors name their line."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from firmware_interface.blocks import Block, SymbolicBlock, Values, Wrapper
from firmware_interface.signals import Command, Signal
from hil.errors import Fault, GyrosailWarning, SettingError
from hil.metrics import Metric
from hil.own_code import OwnCode
from hil.own_systems.rehearsal import rehearse
from hil.scenario.settings import Settings
from hil.system import Flight, Picture, System, TimePlot

if TYPE_CHECKING:
    from control import StateSpace


def own_system_class(own: OwnCode) -> type[System]:
    found = own.loaded()
    if not (isinstance(found, type) and issubclass(found, System)):
        raise SettingError(f"system: {own.attribute} must be a subclass of hil.authoring.System")
    if inspect.isabstract(found):
        missing = ", ".join(sorted(found.__abstractmethods__))
        raise SettingError(f"system: {own.attribute} must also define {missing}")
    model = getattr(found, "settings_model", None)
    if not (isinstance(model, type) and issubclass(model, Settings)):
        raise SettingError(
            f"system: {own.attribute}.settings_model must be hil.authoring.Settings or a subclass"
        )
    return found


@dataclass(frozen=True)
class WatchedBlock(Wrapper):
    """A user's block in plain Python, which can fail in any tick."""

    own: OwnCode

    def step(self, state: Any, inputs: Values) -> tuple[Any, Values]:
        try:
            state, given = self.block.step(state, inputs)
            return state, {signal: _shaped(given, signal) for signal in self.outputs}
        except (Exception, SystemExit) as error:
            raise Fault(f"{self.name} failed: {self.own.located(error)}") from error


def _shaped(given: Values, signal: Signal) -> Any:
    if signal not in given:
        raise ValueError(f"step gave no {signal.name}")
    value = np.asarray(given[signal], float)
    if value.size != signal.size:
        raise ValueError(f"{signal.name} has shape {value.shape}, not {signal.shape}")
    return value.reshape(signal.shape)


class OwnSystem(System):
    def __init__(self, settings: Settings, kind: type[System], own: OwnCode) -> None:
        self._own = own
        with own.running():
            self._system = kind(settings)
            rehearse(self._system, settings)
        self.law_names = self._system.law_names  # type: ignore[misc]
        self.has_point_of_rest = self._system.has_point_of_rest

    def commands(self) -> tuple[Command, ...]:
        with self._own.running():
            return tuple(self._system.commands())

    def plant(self) -> tuple[Block, ...]:
        with self._own.running():
            return self._watched(*self._system.plant())

    def scores(self) -> tuple[Block, ...]:
        with self._own.running():
            return self._watched(*self._system.scores())

    def stand_ins(self) -> Mapping[Signal, Signal]:
        with self._own.running():
            return dict(self._system.stand_ins())

    def estimators(self) -> tuple[Block, ...]:
        with self._own.running():
            return self._watched(*self._system.estimators())

    def law(self) -> tuple[Block, ...]:
        with self._own.running():
            return self._watched(*self._system.law())

    def metrics(self) -> tuple[Metric, ...]:
        with self._own.running():
            return tuple(self._system.metrics())

    def figures(self) -> dict[str, Any]:
        with self._own.running():
            given = self._system.figures().items()
            return {name: np.asarray(value).item() for name, value in given}

    def default_duration_s(self) -> float:
        with self._own.running():
            return float(self._system.default_duration_s())

    def fastest_frequency_rad_s(self) -> float:
        with self._own.running():
            return float(self._system.fastest_frequency_rad_s())

    def linear_plant(self) -> "StateSpace":
        with self._own.running():
            return self._system.linear_plant()

    def plots(self) -> tuple[TimePlot, ...]:
        with self._own.running():
            return tuple(self._system.plots())

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        """The run is over by now, and its report is worth more than they are."""
        try:
            with self._own.running():
                return tuple(self._system.pictures(flight))
        except SettingError as error:
            warnings.warn(f"the report has no pictures: {error}", GyrosailWarning, stacklevel=1)
            return ()

    def cautions(self) -> tuple[str, ...]:
        with self._own.running():
            return tuple(self._system.cautions())

    def check_flyable(self) -> None:
        with self._own.running():
            self._system.check_flyable()

    def _watched(self, *blocks: Block) -> tuple[Block, ...]:
        return tuple(
            block if isinstance(block, SymbolicBlock) else WatchedBlock(block, self._own)
            for block in blocks
        )
