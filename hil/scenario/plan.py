"""Everything that follows from a scenario's settings before a controller is designed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from firmware_interface.links.messages import Interface
from firmware_interface.wiring import Loop
from hil.errors import SettingError, suggestion
from hil.faults.schedule import fault_blocks
from hil.own_code import OwnCode
from hil.requirements import Requirement
from hil.safety import limited_commands, max_ages
from hil.scenario.complaints import shown
from hil.scenario.settings import Limit, Settings, flat_keys
from hil.system import System

# Runge-Kutta then takes under 0.5 % a period from the amplitude of the fastest mode.
MIN_STEPS_PER_PERIOD = 10
MAX_STEPS = 1_000_000_000
MAX_SAMPLES = 10_000_000


@dataclass(frozen=True)
class Plan:
    settings: Settings
    system: System
    steps: int
    record_every: int
    requirements: tuple[Requirement, ...]
    own_law: OwnCode | None
    own_system: OwnCode | None
    rig: Loop

    @classmethod
    def checked(cls, settings: Settings, system: System, folder: Path) -> "Plan":
        _check_step(settings, system)
        steps = _steps(settings, system)
        every = max(1, round(settings.rate_hz / settings.record_hz))
        if steps / every > MAX_SAMPLES:
            raise SettingError(
                f"record_hz is {settings.record_hz:g}, which makes {steps // every:,} samples, but "
                f"the limit is {MAX_SAMPLES:,}; lower record_hz or shorten duration_s"
            )
        numbers = cache(lambda: _named_numbers(settings, system))  # figures can be slow
        requirements = tuple(
            _requirement(metric, limit, system, numbers)
            for metric, limit in settings.requirements.items()
        )
        return cls(
            settings,
            system,
            steps,
            every,
            requirements,
            _own_law(settings, system, folder),
            OwnCode.named("system", settings.system, folder),
            _rig(settings, system),
        )

    @property
    def period_ns(self) -> int:
        return self.settings.period_ns

    @property
    def duration_s(self) -> float:
        return self.steps * self.period_ns / 1e9

    @property
    def interface(self) -> Interface:
        return Interface(self.period_ns, self.rig.commands, self.rig.measurements)

    def resolved_settings(self) -> dict[str, Any]:
        """Every key, with the values that followed from others written out."""
        limits = {x.metric: Limit(min=x.min, max=x.max) for x in self.requirements}
        derived = {"duration_s": self.duration_s, "requirements": limits}
        if self.own_law is not None:
            derived["law"] = self.settings.law.model_copy(update={"name": self.own_law.reference})
        if self.own_system is not None:
            derived["system"] = self.own_system.reference
        return self.settings.model_copy(update=derived).model_dump(exclude_none=True)


def _rig(settings: Settings, system: System) -> Loop:
    """The plant's side of the loop, with the scenario's faults and safety limits."""
    bare = Loop(system.plant(), (), limited_commands(system.commands(), settings.safety))
    max_ages(bare.measurements, settings)
    before, after = fault_blocks(settings.faults, bare.commands, bare.measurements)
    return Loop((*before, *bare.plant, *after, *system.scores()), (), bare.commands)


def _check_step(settings: Settings, system: System) -> None:
    fastest = system.fastest_frequency_rad_s()
    needed = MIN_STEPS_PER_PERIOD * fastest / (2 * math.pi)
    if settings.rate_hz < needed:
        raise SettingError(
            f"rate_hz is {settings.rate_hz:g}, too coarse for the plant's fastest mode "
            f"({fastest:.4g} rad/s); raise rate_hz to at least {math.ceil(needed)}"
        )


def _steps(settings: Settings, system: System) -> int:
    duration = settings.duration_s or system.default_duration_s()
    what = f"duration_s {'is' if settings.duration_s else 'comes out as'} {duration:g}"
    steps = duration / settings.period_s
    if steps > MAX_STEPS:
        raise SettingError(
            f"{what}, which makes {steps:.3g} steps, but the limit is {MAX_STEPS:,}; "
            f"set duration_s to at most {MAX_STEPS * settings.period_s:g}, or lower rate_hz"
        )
    if round(steps) < 1:
        raise SettingError(f"{what}, but must be at least one tick ({settings.period_s:g})")
    return round(steps)


def _named_numbers(settings: Settings, system: System) -> dict[str, float]:
    named = {**flat_keys(settings), **system.figures()}
    return {name: value for name, value in named.items() if isinstance(value, int | float)}


def _requirement(
    metric: str, limit: Limit, system: System, numbers: Callable[[], dict[str, float]]
) -> Requirement:
    name = f"requirements.{metric}"
    known = [x.name for x in system.metrics()]
    if metric not in known:
        raise SettingError(f"{name} names no metric; {suggestion(metric, known)}")
    if limit.min is None and limit.max is None:
        raise SettingError(f"{name} sets no limit; give it a min or a max")

    def resolved(end: str, value: float | str | None) -> float | None:
        if not isinstance(value, str):
            return value
        if value not in (named := numbers()):
            raise SettingError(
                f"{name}.{end} is {shown(value)}, but must be a number, a key or a figure; "
                f"{suggestion(value, named)}"
            )
        return float(named[value])

    low, high = resolved("min", limit.min), resolved("max", limit.max)
    if low is not None and high is not None and low > high:
        raise SettingError(f"{name}.min is {low:g}, but must not be above its max ({high:g})")
    return Requirement(metric, low, high)


def _own_law(settings: Settings, system: System, folder: Path) -> OwnCode | None:
    name = settings.law.name
    if name in system.law_names:
        if settings.law.options:
            raise SettingError(f"law.options are for your own law, not for {name!r}; remove them")
        return None
    if (own := OwnCode.named("law.name", name, folder)) is None:
        raise SettingError(
            f"law.name is {shown(name)}, but must be {', '.join(system.law_names)}, "
            'or your own law as "FILE.py:OBJECT"'
        )
    return own
