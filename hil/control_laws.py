"""A python-control system as a law. Its signal labels say what it reads and writes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import control
import numpy as np

from firmware_interface.blocks import Array, Matrix, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal, SignalTable
from hil.errors import SettingError, suggestion
from plant_models.algebra import runge_kutta_step


@dataclass(frozen=True)
class Ports:
    """Where a system's inputs lie among the readable signals, and the commands in its outputs."""

    readable: tuple[Signal, ...]
    commands: tuple[Signal, ...]
    reads: tuple[int, ...]
    writes: tuple[int, ...]

    def commands_from(self, outputs: Vector) -> Values:
        ordered, table = outputs[list(self.writes)], SignalTable(self.commands)
        return {command: ordered[table.index(command)] for command in table}


class LawState(NamedTuple):
    x: Vector


@dataclass(frozen=True)
class LinearLaw(SymbolicBlock):
    """Symbolic, so that it is compiled with the rest of the loop and has poles and margins."""

    ports: Ports
    system: Matrix  # [[A, B], [C, D]]
    order: int

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return self.ports.readable

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.ports.commands

    def initial_state(self) -> LawState:
        return LawState(np.zeros(self.order))

    def step(self, state: LawState, inputs: Values) -> tuple[LawState, Values]:
        read = ca.vertcat(*(inputs[signal] for signal in self.inputs))[list(self.ports.reads)]
        both = self.system @ ca.vertcat(state.x, read)
        return LawState(both[: self.order]), self.ports.commands_from(both[self.order :])


class NonlinearLaw:
    """Has the `step` of a plain Python law. A continuous system takes one Runge-Kutta step."""

    def __init__(self, system: control.NonlinearIOSystem, ports: Ports, period_s: float) -> None:
        self._system, self._ports, self._period_s = system, ports, period_s
        self._state = LawState(np.zeros(system.nstates or 0))

    def step(self, signals: dict[str, Array]) -> dict[str, Array]:
        system, time = self._system, signals["time"]
        read = np.hstack([signals[x.name] for x in self._ports.readable])[list(self._ports.reads)]
        commands = self._ports.commands_from(system.output(time, self._state.x, read))

        def update(state: LawState, elapsed: float) -> LawState:
            return LawState(system.dynamics(time + elapsed, state.x, read))

        if system.nstates and system.isdtime(strict=True):
            self._state = update(self._state, 0)
        elif system.nstates:
            self._state = runge_kutta_step(update, self._state, self._period_s)
        return {command.name: value for command, value in commands.items()}


def control_system_block(
    system: Any, period_s: float, readable: tuple[Signal, ...], commands: tuple[Signal, ...]
) -> LinearLaw | NonlinearLaw:
    ports = _ports(system, readable, commands)
    discrete = system.isdtime(strict=True)
    if discrete and system.dt is not True and not math.isclose(system.dt, period_s, rel_tol=1e-6):
        raise SettingError(
            f"law.name: the system's dt is {system.dt:g} s, but the loop's period is "
            f"{period_s:g} s; design it with scenario.period_s, or change rate_hz"
        )
    if not isinstance(system, control.StateSpace | control.TransferFunction):
        return NonlinearLaw(system, ports, period_s)
    linear = _state_space(system)
    if linear.nstates and not discrete:
        linear = linear.sample(period_s, method="tustin")
    return LinearLaw(ports, np.block([[linear.A, linear.B], [linear.C, linear.D]]), linear.nstates)


def _state_space(system: Any) -> control.StateSpace:
    if isinstance(system, control.StateSpace):
        return system
    # One entry at a time, since python-control needs Slycot to convert a whole matrix.
    outputs, inputs = np.eye(system.noutputs), np.eye(system.ninputs)
    try:
        entries = [
            outputs[:, [row]] * control.ss(system[row, column]) * inputs[[column]]
            for row, column in np.ndindex(system.noutputs, system.ninputs)
            if np.any(system.num[row][column])
        ]
    except ValueError as error:
        raise SettingError(f"law.name: the system cannot be realised: {error}") from error
    nothing = control.ss([], [], [], np.zeros((system.noutputs, system.ninputs)), system.dt)
    return sum(entries, nothing)


def _ports(system: Any, readable: tuple[Signal, ...], commands: tuple[Signal, ...]) -> Ports:
    available, needed = SignalTable(readable).labels, SignalTable(commands).labels
    for label in system.input_labels:
        if label not in available:
            raise SettingError(
                f"law.name: the system's input {label} is not a signal that a law can read; "
                f"{suggestion(label, available)}"
            )
    if sorted(system.output_labels) != sorted(needed):
        raise SettingError(
            f"law.name: the system's outputs are {', '.join(system.output_labels)}, "
            f"but must be {', '.join(needed)}"
        )
    reads = tuple(map(available.index, system.input_labels))
    return Ports(readable, commands, reads, tuple(map(system.output_labels.index, needed)))
