"""The film on its tank, as a sum of the tank's cosine modes: thousands, so written in NumPy."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from firmware_interface.blocks import Array, Block, Values
from firmware_interface.signals import TIME, Signal
from plant_models.basin.sheet import FloatingSheet
from plant_models.basin.signals import LOAD_POSITION, LOAD_SPEED, deflection
from plant_models.ir_head import head_gaps

Phasors: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True)
class Load:
    """A Gaussian footprint on the centreline, whose force grows evenly at the start."""

    force: float
    radius: float  # the footprint's standard deviation
    ramp_time: float

    def share_at(self, time: float) -> float:
        return 1.0 if time >= self.ramp_time else time / self.ramp_time


@dataclass(frozen=True)
class Tank:
    """Its modes are `cos(mπx/L) cos(nπy/B)`. A load on the centreline stirs only even n."""

    sheet: FloatingSheet
    length: float
    width: float
    damping: float  # ratio, of every mode
    cutoff: float  # the largest wavenumber that is kept

    @cached_property
    def along(self) -> Array:
        """The wavenumber of each m."""
        return np.arange(int(self.cutoff * self.length / math.pi) + 1) * math.pi / self.length

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """Of the modes with each m. The water's volume cannot change, so m = n = 0 is left out."""
        room = np.sqrt(np.maximum(self.cutoff**2 - self.along**2, 0))
        counts = (room * self.width / (2 * math.pi)).astype(np.int64) + 1
        counts[0] -= 1
        return counts

    def wavenumbers(self) -> tuple[Array, Array]:
        """Of each mode, along the tank and across it."""
        across = [np.arange(count) + (m == 0) for m, count in enumerate(self.counts)]
        return self.along.repeat(self.counts), np.concatenate(across) * 2 * math.pi / self.width


class Recurrence(NamedTuple):
    """`z ← turn·z + force` for each mode, and deflections as weighted sums of z's two parts."""

    turn: Phasors
    weights: Array


@dataclass(frozen=True)
class FloatingFilm(Block):
    """Reports the deflection at the start of the tick, then advances each mode exactly.

    The load is held for the tick where it is at mid-tick. A mode's state is one complex number.
    """

    period: float
    tank: Tank
    load: Load
    places: tuple[tuple[float, float], ...]  # of the heads: along the tank, and off the track
    standoff: float

    inputs = (TIME, LOAD_POSITION, LOAD_SPEED)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self._outputs

    def initial_state(self) -> Phasors:
        return np.zeros_like(self._recurrence.turn)

    def step(self, state: Phasors, inputs: Values) -> tuple[Phasors, Values]:
        turn, weights = self._recurrence
        # Not a matrix product, for which BLAS would wake threads in every tick.
        depths = np.einsum("ij,j->i", weights, state.view(float))
        position = inputs[LOAD_POSITION] + inputs[LOAD_SPEED] * self.period / 2
        share = self.load.share_at(inputs[TIME] + self.period / 2)
        moved = turn * state
        moved.real += (share * np.cos(self.tank.along * position)).repeat(self.tank.counts)
        return moved, dict(zip(self._outputs, (self.standoff + depths, *depths), strict=True))

    @cached_property
    def _outputs(self) -> tuple[Signal, ...]:
        count = len(self.places)
        return head_gaps(count), *map(deflection, range(1, count + 1))

    @cached_property
    def _recurrence(self) -> Recurrence:
        tank, (along, across) = self.tank, self.tank.wavenumbers()
        k = np.hypot(along, across)
        pole = tank.sheet.frequency_rad_s(k) * complex(-tank.damping, (1 - tank.damping**2) ** 0.5)
        norm = tank.length * tank.width / np.where((along == 0) | (across == 0), 2, 4)
        footprint = np.exp(-((k * self.load.radius) ** 2) / 2)
        acceleration = self.load.force * footprint / (tank.sheet.mass(k) * norm)
        # The impulse response is Im(exp(pole·t)) / Im(pole); this is its integral over a tick.
        gain = acceleration * np.expm1(pole * self.period) / (pole * pole.imag)
        shapes = np.array([np.cos(along * x) * np.cos(across * y) for x, y in self.places])
        weights = np.stack([shapes * gain.imag, shapes * gain.real], axis=-1)
        return Recurrence(np.exp(pole * self.period), weights.reshape(len(shapes), -1))
