"""The last block of every controller: it arms the outputs, checks them, and latches a trip."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Alarm, Command, Measurement, Signal, SignalTable
from firmware_interface.wiring import Loop, with_status
from hil.errors import Fault, SettingError, suggestion
from hil.scenario.settings import Safety, Settings
from plant_models.algebra import clamp

ARMED = Signal("armed", "1", "1 while the law's commands go out; 0 while the safe ones do")
TRIP = Signal("trip", "1", "0, or the number of the safety check that tripped", limits=(0, 0))
TRIP_VALUE = Signal("trip_value", "1", "The value that failed that check, in its own SI unit")

# No time-out is shorter than this, whatever the loop's rate.
MIN_PATIENCE_TICKS = 5
# Stands for "no limit" where NaN and infinity must still fail a comparison.
LARGE = 1e300


def limited_commands(commands: Sequence[Command], safety: Safety) -> tuple[Command, ...]:
    _check_names("safety.safe", safety.safe, commands)
    _check_names("safety.max_slew", safety.max_slew, commands)
    for command in commands:
        (low, high), safe = command.limits, safety.safe.get(command.name, command.safe)
        if not low <= safe <= high:
            raise SettingError(
                f"safety.safe.{command.name} is {safe:g}, but must be from {low:g} to {high:g}"
            )
    return tuple(
        replace(
            x,
            safe=safety.safe.get(x.name, x.safe),
            slew_limit=safety.max_slew.get(x.name, x.slew_limit),
        )
        for x in commands
    )


def max_ages(measurements: Sequence[Measurement], settings: Settings) -> list[float]:
    given, shortest = settings.safety.max_age_s, MIN_PATIENCE_TICKS * settings.period_s
    _check_names("safety.max_age_s", given, measurements)
    return [given.get(x.name, max(x.max_age_s, shortest)) for x in measurements]


def _check_names(key: str, given: Mapping[str, float], signals: Iterable[Signal]) -> None:
    names = [signal.name for signal in signals]
    for name in given.keys() - names:
        raise SettingError(f"unknown key {key}.{name}; {suggestion(name, names, f'{key}.')}")


class GuardState(NamedTuple):
    trip: Scalar
    trip_value: Scalar
    seen: Vector  # for each measurement: has it ever been valid,
    seen_at: Vector  # and when was its last valid sample taken
    sent: Vector  # for each component of the commands: its last value,
    slewing: Vector  # and for how many ticks its slew limit has held it back


@dataclass(frozen=True)
class Guard(SymbolicBlock):
    """The vectors run over the components of all measurements, or of all commands."""

    measurements: tuple[Measurement, ...]
    commands: tuple[Command, ...]
    alarms: tuple[Alarm, ...]
    reading_range: tuple[Vector, Vector]
    max_age: Vector
    clip_range: tuple[Vector, Vector]
    trip_range: tuple[Vector, Vector]
    max_step: Vector
    max_slewing: Vector
    safe: Vector

    @classmethod
    def over(
        cls,
        commands: tuple[Command, ...],
        measurements: tuple[Measurement, ...],
        settings: Settings,
        alarms: tuple[Alarm, ...] = (),
    ) -> Self:
        def each(signals: Iterable[Signal], name: str) -> Array:
            values = np.array([getattr(x, name) for x in signals for _ in x.labels], float)
            return values.clip(-LARGE, LARGE).T

        overdrive, (low, high) = settings.safety.overdrive, each(commands, "limits")
        beyond = np.minimum(high / 2 - low / 2, LARGE / overdrive) * (overdrive - 1)
        step = np.minimum(each(commands, "slew_limit"), LARGE / 1e3) * settings.period_s
        full_swing_ticks = np.minimum(high - low, step * 1e3) / np.maximum(step, 1 / LARGE)
        reading_low, reading_high = each(measurements, "limits")
        return cls(
            measurements,
            commands,
            alarms,
            (reading_low, reading_high),
            np.minimum(max_ages(measurements, settings), LARGE),
            clip_range=(low, high),
            trip_range=(low - beyond, high + beyond),
            max_step=step,
            max_slewing=MIN_PATIENCE_TICKS * np.maximum(full_swing_ticks, 1),
            safe=each(commands, "safe"),
        )

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return TIME, *with_status(self.measurements), *self.commands, *self.alarms

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return *self.commands, ARMED, TRIP, TRIP_VALUE

    def initial_state(self) -> GuardState:
        sensors = np.zeros(len(self.measurements))
        return GuardState(0.0, 0.0, sensors, sensors, self.safe, np.zeros(len(self.safe)))

    def step(self, state: GuardState, inputs: Values) -> tuple[GuardState, Values]:
        valid = ca.vertcat(*(inputs[x.valid] for x in self.measurements))
        sampled = inputs[TIME] - ca.vertcat(*(inputs[x.age] for x in self.measurements))
        seen, seen_at = ca.logic_or(state.seen, valid), ca.if_else(valid, sampled, state.seen_at)
        readings = ca.vertcat(*(inputs[x] for x in self.measurements))
        claimed = ca.vertcat(*(ca.repmat(inputs[x.valid], x.size) for x in self.measurements))
        age = inputs[TIME] - seen_at

        demand = ca.vertcat(*(inputs[x] for x in self.commands))
        clipped = clamp(demand, *self.clip_range)
        slewed = clamp(clipped, state.sent - self.max_step, state.sent + self.max_step)
        ready = ca.logic_all(ca.logic_or(seen, self.max_age >= LARGE))
        slewing = ca.if_else(ready * (slewed != clipped), state.slewing + 1, 0)

        # In the order of `reasons`. Each is written so that NaN fails it.
        checks = (
            (claimed * _outside(readings, *self.reading_range), readings),
            (_outside(age, -math.inf, self.max_age), age),
            (_outside(demand, *self.trip_range), demand),
            (slewing > self.max_slewing, demand),
            *((inputs[x] == number, inputs[x]) for x in self.alarms for number in _numbers(x)),
        )
        failed, values = (ca.vertcat(*part) for part in zip(*checks, strict=True))
        trip: Scalar = 0
        value: Scalar = 0
        for index in reversed(range(failed.numel())):
            trip = ca.if_else(failed[index], index + 1, trip)
            value = ca.if_else(failed[index], values[index], value)
        value = ca.if_else(state.trip, state.trip_value, value)
        trip = ca.if_else(state.trip, state.trip, trip)

        armed = ready * (trip == 0)
        sent = ca.if_else(armed, slewed, self.safe)
        table = SignalTable(self.commands)
        outputs = {command: sent[table.columns(command)] for command in table}
        state = GuardState(trip, value, seen, seen_at, sent, slewing)
        return state, {**outputs, ARMED: armed, TRIP: trip, TRIP_VALUE: value}

    def raise_if_tripped(self, row: Array, table: SignalTable) -> None:
        if number := int(row[table.index(TRIP)]):
            reason = list(self.reasons(float(row[table.index(TRIP_VALUE)])))[number - 1]
            raise Fault(f"safety trip at {row[0]:g} s: {reason}")

    def reasons(self, value: float) -> Iterator[str]:
        """Of each check in turn, had that value failed it."""
        for x in self.measurements:
            yield from (f"{label} reads {value:.4g}{_range_of(x)}" for label in x.labels)
        for x, limit in zip(self.measurements, self.max_age, strict=True):
            yield f"{x.name} has no valid sample in {value:.4g} s (safety.max_age_s: {limit:g})"
        for command in self.commands:
            yield from (f"{label} is {value:.4g}{_range_of(command)}" for label in command.labels)
        for command in self.commands:
            limit = f"{command.slew_limit:.4g} {command.unit} per second (safety.max_slew)"
            yield from (f"{label} keeps changing faster than {limit}" for label in command.labels)
        for alarm in self.alarms:
            yield from alarm.reasons


def guard_of(loop: Loop) -> Guard | None:
    return next((block for block in loop.controller if isinstance(block, Guard)), None)


def _numbers(alarm: Alarm) -> range:
    return range(1, len(alarm.reasons) + 1)


def _outside(values: Vector, low: Vector, high: Vector) -> Vector:
    return ca.logic_not(ca.logic_and(values >= low, values <= high))


def _range_of(signal: Signal) -> str:
    low, high = signal.limits
    return f", but its range is {low:.4g} to {high:.4g}" if math.isfinite(high - low) else ""
