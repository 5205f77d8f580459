"""Cage and release."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import casadi as ca

from controller.balancer.signals import CAGE_VERDICT, UNSTEADINESS
from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal
from plant_models.balancer.signals import CAGE_COMMAND

# Of the unsteadiness that closes the cage.
CALM = 0.5


class Release(NamedTuple):
    released: Scalar
    calm_for: Scalar


@dataclass(frozen=True)
class CageLaw(SymbolicBlock):
    """Frees the masses once the spin has been steady for a while, unless they would do harm."""

    period: Scalar
    permitted: Scalar  # 1 or 0
    patience: Scalar  # s
    starts_released: Scalar
    hold: Signal | None = None  # while it is not zero, the cage stays closed

    outputs = (CAGE_COMMAND, CAGE_VERDICT)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return (UNSTEADINESS,) if self.hold is None else (UNSTEADINESS, self.hold)

    def initial_state(self) -> Release:
        return Release(self.starts_released, 0.0)

    def settled(self) -> Self:
        return replace(self, starts_released=1.0)

    def step(self, state: Release, inputs: Values) -> tuple[Release, Values]:
        unsteadiness = inputs[UNSTEADINESS]
        wanted = self.permitted * (1 if self.hold is None else inputs[self.hold] == 0)
        calm_for = ca.if_else(unsteadiness < CALM, state.calm_for + self.period, 0)
        released = wanted * ca.if_else(state.released, unsteadiness <= 1, calm_for >= self.patience)
        return Release(released, calm_for), {
            CAGE_COMMAND: 1 - released,
            CAGE_VERDICT: ca.if_else(self.permitted, 1 - released, 2),
        }
