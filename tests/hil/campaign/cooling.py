"""A system with a closed form and next to no cost, which also misbehaves to order."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import casadi as ca

from hil.authoring import (
    Command,
    Final,
    Measurement,
    Noise,
    Peak,
    SettingError,
    Settings,
    Signal,
    SymbolicBlock,
    System,
    Table,
    key,
    reading,
)

HEAT = Command("heat", "W", "").within(1)
WARMTH = Signal("warmth", "K", "").within(1000)
SENSED = Measurement("sensed", "K", "")
HISS = Noise("hiss", "1", "")


class Warmth(NamedTuple):
    value: float


@dataclass(frozen=True)
class Body(SymbolicBlock):
    start: float
    decay: float

    inputs = (HEAT, HISS)
    outputs = (WARMTH, *SENSED.with_status)

    def initial_state(self):
        return Warmth(self.start)

    def step(self, state, inputs):
        sensed = reading(SENSED, inputs[HISS])
        return Warmth(state.value * ca.exp(-self.decay)), {WARMTH: state.value, **sensed}


@dataclass(frozen=True)
class Idle(SymbolicBlock):
    inputs = ()
    outputs = (HEAT,)

    def step(self, state, inputs):
        return state, {HEAT: 0}


class Keys(Table):
    start_k: float = key(1.0, "")
    rate_per_s: float = key(1.0, "")
    spare: list[float] = key([1.0, 2.0], "")
    mishap: str = key("", "")
    patience: int = key(1_000_000, "Cases after which the rest wait for the file `go`")
    notes: str = key("", "A folder in which each case is noted as it starts")


class CoolingSettings(Settings):
    body: Keys = Keys()


class Cooling(System):
    settings_model = CoolingSettings
    has_point_of_rest = False

    def __init__(self, settings):
        self.keys, self.period_s = settings.body, settings.period_s
        if self.keys.notes and settings.seed:
            self._note(settings.seed)
        self._misbehave(self.keys.mishap)

    def _note(self, seed):
        started = Path(self.keys.notes, "started")
        with started.open("a") as file:
            file.write(f"{seed} {os.getpid()}\n")
        if len(started.read_text().splitlines()) > self.keys.patience:
            while not started.with_name("go").exists():
                time.sleep(0.02)

    def _misbehave(self, mishap):
        if mishap == "refuse":
            raise SettingError("body.mishap will not do")
        if mishap == "exit":
            os._exit(7)
        if mishap.startswith("SIG"):
            signal.raise_signal(signal.Signals[mishap])
        if mishap == "chatter":
            os.write(1, b"{ not an answer\n" * 10_000)

    def commands(self):
        return (HEAT,)

    def plant(self):
        rate = -100 if self.keys.mishap == "diverge" else self.keys.rate_per_s
        return (Body(self.keys.start_k, rate * self.period_s),)

    def estimators(self):
        return ()

    def law(self):
        return (Idle(),)

    def metrics(self):
        return Final("final_k", WARMTH), Peak("peak_noise_k", SENSED)

    def figures(self):
        return {}

    def default_duration_s(self):
        return 1.01  # so that the last tick is at 1 s

    def fastest_frequency_rad_s(self):
        return 1.0

    def plots(self):
        return ()
