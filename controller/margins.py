"""Poles and disk margins of a sampled loop."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import matrix_balance
from scipy.sparse.csgraph import connected_components

from firmware_interface.blocks import Array

Complex = NDArray[np.complex128]

# Conserved quantities put poles at zero, which rounding moves this far at most, in rad/s.
NEUTRAL_RADIUS = 1e-5
# A mode that takes decades to grow is undamped as far as the arithmetic can tell, in 1/s.
NEGLIGIBLE_GROWTH = 1e-9


@dataclass(frozen=True)
class DiskMargin:
    """The loop bears any gain and phase change `(1 + δ/2)/(1 − δ/2)` with `|δ| < size`."""

    size: float
    frequency_rad_s: float

    @property
    def gain_db(self) -> float:
        return 20 * math.log10((2 + self.size) / (2 - self.size)) if self.size < 2 else math.inf

    @property
    def phase_deg(self) -> float:
        return math.degrees(2 * math.atan(self.size / 2))


@dataclass(frozen=True)
class SampledLoop:
    """A closed loop `x[k+1] = A x[k]`, where the first states are the commands in flight."""

    transition: Array
    channels: int
    period_s: float

    @cached_property
    def _feedback_part(self) -> Array:
        """Without the states that the commands cannot move, or that cannot move the commands."""
        _, group = connected_components(self.transition != 0, connection="strong")
        kept = np.isin(group, group[: self.channels])
        return self.transition[np.ix_(kept, kept)]

    @cached_property
    def poles(self) -> Complex:
        """As continuous-time poles, least damped first, without those of conserved quantities."""
        roots = np.linalg.eigvals(self._feedback_part).astype(complex)
        poles = np.log(roots[np.abs(roots) > 1e-6]) / self.period_s
        poles.imag[np.abs(poles.imag) < 1e-6 * np.abs(poles)] = 0  # a split double pole
        poles = poles[np.abs(poles) > NEUTRAL_RADIUS]
        return np.asarray(poles[np.argsort(-poles.real, kind="stable")])

    @property
    def stable(self) -> bool:
        return bool(np.all(self.poles.real < NEGLIGIBLE_GROWTH))

    def disk_margin(self, channel: int | None = None) -> DiskMargin:
        """For changes in one command, or in all of them at once and independently."""
        if not self.stable:
            return DiskMargin(0.0, abs(self.poles[0].imag))
        frequencies, balanced = self._balanced_sensitivity
        if channel is None:
            peaks = _structured_singular_value(balanced)
        else:
            peaks = np.abs(balanced[:, channel, channel])
        return DiskMargin(float(1 / peaks.max()), float(frequencies[peaks.argmax()]))

    @cached_property
    def _balanced_sensitivity(self) -> tuple[Array, Complex]:
        """`S − I/2` at the commands, on a grid that is dense around each lightly damped pole."""
        nyquist = math.pi / self.period_s
        near_poles = self.poles.imag[:, None] + self.poles.real[:, None] * np.linspace(-4, 4, 81)
        grid = np.union1d(np.geomspace(10 * NEUTRAL_RADIUS, nyquist, 600), near_poles)
        frequencies = grid[(grid >= 10 * NEUTRAL_RADIUS) & (grid <= nyquist)]

        transition, (scale, _) = matrix_balance(self._feedback_part, permute=False, separate=True)
        identity, scale = np.eye(len(transition)), scale[: self.channels]
        into_commands = identity[:, : self.channels]
        sensitivity = np.array(
            [
                z * np.linalg.solve(z * identity - transition, into_commands)[: self.channels]
                for z in np.exp(1j * frequencies * self.period_s)
            ]
        )
        return frequencies, sensitivity * scale[:, None] / scale - np.eye(self.channels) / 2


def _structured_singular_value(matrices: Complex) -> Array:
    """An upper bound, by Osborne's diagonal scaling. It is exact for two coupled channels."""
    scaled = matrices.copy()
    off_diagonal = 1 - np.eye(scaled.shape[-1])
    for _ in range(20):
        for channel in range(scaled.shape[-1]):
            squares = np.abs(scaled * off_diagonal) ** 2 + 1e-200
            factor = (squares[:, :, channel].sum(1) / squares[:, channel].sum(1))[:, None] ** 0.25
            scaled[:, channel] *= factor
            scaled[:, :, channel] /= factor
    return np.asarray(np.linalg.norm(scaled, 2, axis=(1, 2)))
