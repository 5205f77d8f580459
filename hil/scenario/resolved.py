"""A checked scenario, and the loop that it describes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firmware_interface.signals import TIME, Alarm
from firmware_interface.wiring import Loop, with_status, written_by
from hil.errors import InputError, SettingError, suggestion
from hil.safety import Guard
from hil.scenario.plan import Plan
from hil.scenario.settings import flat_keys
from hil.system import System


@dataclass(frozen=True)
class Scenario:
    """Made by `load_scenario`. `scenario["sail.radius_m"]` is the value of that key."""

    name: str
    source: str
    _plan: Plan = field(repr=False)

    @property
    def period_s(self) -> float:
        return self._plan.settings.period_s

    @property
    def duration_s(self) -> float:
        return self._plan.duration_s

    def __getitem__(self, key: str) -> Any:
        values = flat_keys(self._plan.settings.model_copy(deep=True))
        if key not in values:
            raise KeyError(f"unknown key {key}; {suggestion(key, values)}")
        return values[key]


def plan_of(scenario: Scenario) -> Plan:
    return scenario._plan


def system_of(scenario: Scenario) -> System:
    return scenario._plan.system


def assembled(scenario: Scenario) -> Loop:
    """Design the controller, or load the user's law, and wire it to the plant."""
    plan = plan_of(scenario)
    rig = plan.rig
    try:
        plan.system.check_flyable()
        estimators = plan.system.estimators()
        if plan.own_law is None:
            law = plan.system.law()
        else:
            from hil.own_laws import own_law_block

            readable = (TIME, *with_status(rig.measurements), *written_by(estimators))
            law = (own_law_block(plan.own_law, scenario, readable, rig.commands),)
        alarms = tuple(x for x in written_by((*estimators, *law)) if isinstance(x, Alarm))
        guard = Guard.over(rig.commands, rig.measurements, plan.settings, alarms)
        return Loop(rig.plant, (*estimators, *law, guard), rig.commands)
    except SettingError as error:
        raise InputError(f"{scenario.source}: {error}") from error.__cause__
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"{scenario.source}: no controller can be designed for this craft ({error}); "
            "check that its actuators are of a size to move it"
        ) from error
