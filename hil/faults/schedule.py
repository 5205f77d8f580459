"""Check a scenario's faults, and make blocks of those in sensors and actuators."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np

from firmware_interface.blocks import Array, Block
from firmware_interface.signals import Command, Measurement
from hil.errors import SettingError, suggestion
from hil.faults.blocks import ActuatorFault, SensorFault
from hil.scenario.settings import ScheduledFault

LINK = "link"
# For each kind, what its size means. A question mark makes it optional.
SENSOR_KINDS = {"dropout": "", "stuck": "?", "bias": "what is added", "spike": "its height"}
ACTUATOR_KINDS = {"stuck": "?", "weakened": "the fraction that is left"}
LINK_KINDS = dict.fromkeys(("loss", "repeat", "reorder", "corrupt", "disconnect"), "")
LINK_KINDS["delay"] = "the delay in seconds"


def fault_blocks(
    faults: Mapping[str, ScheduledFault],
    commands: Sequence[Command],
    measurements: Sequence[Measurement],
) -> tuple[list[Block], list[Block]]:
    """Those that go before the plant, and those that go after it."""
    actuators, sensors = ({x.name: x for x in commands}, {x.name: x for x in measurements})
    before: list[Block] = []
    after: list[Block] = []
    for label, fault in faults.items():
        key, chance = f"faults.{label}", fault.probability
        threshold = NormalDist().inv_cdf(chance) if 0 < chance < 1 else math.inf * (chance - 0.5)
        common = label, fault.kind, fault.start_s, fault.end_s, threshold
        if sensor := sensors.get(fault.target):
            after.append(SensorFault(*common, _size(key, fault, SENSOR_KINDS, sensor.size), sensor))
        elif actuator := actuators.get(fault.target):
            size = _size(key, fault, ACTUATOR_KINDS, actuator.size)
            before.append(ActuatorFault(*common, size, actuator))
        elif fault.target != LINK:
            hint = suggestion(fault.target, [*sensors, *actuators, LINK])
            raise SettingError(f"{key}.target is {fault.target!r}; {hint}")
        elif (delay := _size(key, fault, LINK_KINDS, 1)) is not None and not 0 <= delay[0] <= 60:
            raise SettingError(f"{key}.size is {delay[0]:g}, but must be from 0 to 60 seconds")
    return before, after


def _size(key: str, fault: ScheduledFault, kinds: Mapping[str, str], count: int) -> Array | None:
    if fault.kind not in kinds:
        hint = suggestion(fault.kind, kinds)
        raise SettingError(
            f"{key}.kind is {fault.kind!r}, which {fault.target} cannot have; {hint}"
        )
    meaning = kinds[fault.kind]
    if fault.size is None:
        if meaning not in ("", "?"):
            raise SettingError(f"{key}.size is missing; give {meaning}")
        return None
    if not meaning:
        raise SettingError(f"{key}.size means nothing for {fault.kind!r}; remove it")
    if isinstance(fault.size, list) and len(fault.size) != count:
        raise SettingError(f"{key}.size is {fault.size}, but must be a number or a list of {count}")
    return np.full(count, fault.size, float)
