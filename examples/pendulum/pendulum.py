"""A physical system of one's own: a motor holds a pendulum upright."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from hil.authoring import (
    Block,
    Command,
    Measurement,
    Metric,
    Noise,
    Peak,
    SettingError,
    Settings,
    SettleTime,
    Signal,
    SymbolicBlock,
    System,
    Table,
    TimePlot,
    Values,
    clamp,
    key,
    reading,
    runge_kutta_step,
)

GRAVITY = 9.80665

TORQUE = Command("torque", "N m", "Torque asked of the motor")
LEAN = Signal("lean", "rad", "Angle from upright").within(math.pi / 2)
LEAN_RATE = Signal("lean_rate", "rad/s", "Its rate")
SENSED_LEAN = Measurement("sensed_lean", "rad", "Lean, from an encoder")
SENSED_RATE = Measurement("sensed_rate", "rad/s", "Rate, from a gyro")
RATE_NOISE = Noise("rate_noise", "1", "White noise on the gyro")


class Swing(NamedTuple):
    lean: float
    rate: float


@dataclass(frozen=True)
class Pendulum(SymbolicBlock):
    period: float
    inertia: float
    toppling: float  # gravity's torque when the pendulum is level
    starting_lean: float

    inputs = (TORQUE,)
    outputs = (LEAN, LEAN_RATE)

    def initial_state(self) -> Swing:
        return Swing(self.starting_lean, 0.0)

    def step(self, state: Swing, inputs: Values) -> tuple[Swing, Values]:
        def slope(swing: Swing, elapsed: float) -> Swing:
            torque = self.toppling * ca.sin(swing.lean) + inputs[TORQUE]
            return Swing(swing.rate, torque / self.inertia)

        moved = runge_kutta_step(slope, state, self.period)
        return moved, {LEAN: state.lean, LEAN_RATE: state.rate}

    def settled(self) -> Self:
        return replace(self, starting_lean=0.0)


@dataclass(frozen=True)
class Sensors(SymbolicBlock):
    gyro_noise: float

    inputs = (LEAN, LEAN_RATE, RATE_NOISE)
    outputs = (*SENSED_LEAN.with_status, *SENSED_RATE.with_status)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        rate = inputs[LEAN_RATE] + self.gyro_noise * inputs[RATE_NOISE]
        return state, {**reading(SENSED_LEAN, inputs[LEAN]), **reading(SENSED_RATE, rate)}


@dataclass(frozen=True)
class UprightLaw(SymbolicBlock):
    stiffness: float
    damping: float
    limit: float

    inputs = (SENSED_LEAN, SENSED_LEAN.valid, SENSED_RATE, SENSED_RATE.valid)
    outputs = (TORQUE,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        torque = -self.stiffness * inputs[SENSED_LEAN] - self.damping * inputs[SENSED_RATE]
        usable = inputs[SENSED_LEAN.valid] * inputs[SENSED_RATE.valid]
        return state, {TORQUE: ca.if_else(usable, clamp(torque, -self.limit, self.limit), 0)}


class PendulumKeys(Table):
    mass_kg: float = key(0.5, "Of the bob", gt=0)
    length_m: float = key(0.4, "From the pivot to the bob", gt=0)
    lean_deg: float = key(10.0, "At the start", ge=-80, le=80)
    torque_limit_n_m: float = key(1.0, "Of the motor", gt=0)
    bandwidth_rad_s: float = key(4.0, "Where the law puts both poles", gt=0)


class PendulumSettings(Settings):
    pendulum: PendulumKeys = PendulumKeys()


class PendulumSystem(System):
    settings_model = PendulumSettings

    def __init__(self, settings: PendulumSettings) -> None:
        self.keys = keys = settings.pendulum
        self.model = Pendulum(
            settings.period_s,
            inertia=keys.mass_kg * keys.length_m**2,
            toppling=keys.mass_kg * GRAVITY * keys.length_m,
            starting_lean=math.radians(keys.lean_deg),
        )
        needed = self.model.toppling * abs(math.sin(self.model.starting_lean))
        if needed >= keys.torque_limit_n_m:
            raise SettingError(f"pendulum.torque_limit_n_m must be over {needed:.3g} to lift it")

    def commands(self) -> tuple[Command, ...]:
        return (TORQUE.within(self.keys.torque_limit_n_m),)

    def plant(self) -> tuple[Block, ...]:
        return self.model, Sensors(gyro_noise=0.001)

    def estimators(self) -> tuple[Block, ...]:
        return ()

    def law(self) -> tuple[Block, ...]:
        inertia, pole = self.model.inertia, self.keys.bandwidth_rad_s
        stiffness = self.model.toppling + inertia * pole**2
        return (UprightLaw(stiffness, 2 * inertia * pole, self.keys.torque_limit_n_m),)

    def metrics(self) -> tuple[Metric, ...]:
        upright = {LEAN: math.radians(0.1)}
        return Peak("peak_torque_n_m", TORQUE), SettleTime("settle_time_s", upright)

    def figures(self) -> dict[str, float]:
        return {"deadline_s": 10 / self.keys.bandwidth_rad_s}

    def default_duration_s(self) -> float:
        return 20 / self.keys.bandwidth_rad_s

    def fastest_frequency_rad_s(self) -> float:
        return math.sqrt(GRAVITY / self.keys.length_m)

    def plots(self) -> tuple[TimePlot, ...]:
        return TimePlot("Lean", (LEAN,)), TimePlot("Motor torque", (TORQUE,))
