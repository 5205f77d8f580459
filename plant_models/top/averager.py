"""Average any torque on a fast top over the phases of its spin and its nutation.

In body axes the vertical turns with the spin angle φ, and ν turns `C/A − 1` times as fast. As a
rule the pair of phases comes near every value, and the mean is over all of them. If C/A is a ratio
of small integers they keep to one closed curve, and the mean is along that. Where the curve lies is
then a slow variable too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from firmware_interface.blocks import Array
from plant_models.top.averaged import (
    SlowMotion,
    Solver,
    checked_times,
    fastness,
    solved,
    starting_nutation,
)
from plant_models.top.top import Top, TopStart

Torque = Callable[[float, Array, Array], ArrayLike]

# Fibonacci numbers: these turns of φ and ν, in this many points, cover the pair of phases evenly.
POINTS, EVEN_COVER = 89, (1, 55)
LARGEST_DENOMINATOR = 6
NEAR_RESONANCE = 0.01  # of a turn of the slow phase, in each turn of the spin
# Of the spin. Under it, nothing can shrink the nutation, so a torque may jump at ν = 0.
LEAST_NUTATION = 1e-7
LEAST_TILT = 1e-3
ROUGH = Solver("RK45", 1e-6, 1e-8)  # a multistep method would stall at such a jump


def numerically_averaged(
    top: Top, start: TopStart, times: ArrayLike, torque: Torque, resonant: bool | None = None
) -> SlowMotion:
    """`torque(time, rate, vertical)` is in body axes, as are both its vectors, without gravity's.

    Unless `resonant` says which, the case follows from C/A.
    """
    moments, nutation = checked_times(times), starting_nutation(top, start)
    if not math.sin(start.tilt) >= LEAST_TILT:
        raise ValueError("the tilt must be between 0 and π, since an upright top has no spin angle")
    exact = top.axial_inertia / top.transverse_inertia
    ratio = Fraction(exact).limit_denominator(LARGEST_DENOMINATOR)
    if resonant is None:
        resonant = abs(exact - ratio) * ratio.denominator <= NEAR_RESONANCE
    equations = SlowEquations(top, torque, ratio if resonant else None)
    first = np.array([start.rate[2], *nutation, start.tilt, 0.0, start.spin_angle])
    is_fast = fastness(top, start)

    def margin(time: float, state: Array) -> float:
        return min(is_fast(time, state), math.sin(state[3]) - LEAST_TILT / 2)

    states, _ = solved(equations.slope, first, moments, margin, solver=ROUGH)
    spin, along_x, along_y, tilt, precession, _ = states
    size = np.hypot(along_x, along_y)
    return SlowMotion(moments, spin, size, tilt, precession, equations.resonance)


@dataclass(frozen=True)
class SlowEquations:
    """The state is r, ν as it is where the curve begins, θ, ψ, and φ at that beginning."""

    top: Top
    torque: Torque
    resonance: Fraction | None

    def slope(self, time: float, state: Array) -> ArrayLike:
        top, (spin, along_x, along_y, tilt, _, spin_angle) = self.top, state
        nutation, momentum = complex(along_x, along_y), top.axial_inertia * spin
        spin_phase, nutation_phase = self._phases
        # Transverse vectors are complex numbers here: x + iy.
        node, turned = np.exp(-1j * (spin_angle + spin_phase)), np.exp(1j * nutation_phase)
        up, least = 1j * math.sin(tilt) * node, LEAST_NUTATION * abs(spin)
        heading = nutation / abs(nutation) if nutation else 1
        rate = max(abs(nutation), least) * heading * turned + top.precession_rate(spin) * up
        torques = self._torques(time, _vectors(rate, spin), _vectors(up, math.cos(tilt)))
        transverse = torques[:, 0] + 1j * torques[:, 1]

        on_axis = np.mean(transverse / node) / momentum
        precessing = top.precession_rate(spin) + on_axis.real / math.sin(tilt)
        push = np.mean(transverse / turned) / heading / top.transverse_inertia
        growth = push.real if abs(nutation) > least else max(push.real, 0)
        change, slip = growth * heading, 0.0
        if self.resonance is not None:
            detuning = spin * (top.axial_inertia / top.transverse_inertia - float(self.resonance))
            turning = detuning - top.precession_rate(spin) * math.cos(tilt)
            change += 1j * nutation * (turning + push.imag / max(abs(nutation), least))
            coning = top.transverse_inertia * abs(nutation) ** 2 / (2 * momentum)
            slip = coning - precessing * math.cos(tilt)
        spinning = torques[:, 2].mean() / top.axial_inertia
        return spinning, change.real, change.imag, -on_axis.imag, precessing, slip

    @property
    def _phases(self) -> Array:
        turns = EVEN_COVER
        if self.resonance is not None:
            turns = self.resonance.denominator, (self.resonance - 1).numerator
        return np.outer(turns, np.linspace(0, 2 * np.pi, POINTS, endpoint=False))

    def _torques(self, time: float, rates: Array, verticals: Array) -> Array:
        pairs = zip(rates, verticals, strict=True)
        torques = np.array([self.torque(time, rate, up) for rate, up in pairs], float)
        if torques.shape != (POINTS, 3) or not np.isfinite(torques).all():
            raise ValueError(f"at {time:g} s the torque is not three finite numbers")
        return torques


def _vectors(transverse: Array, axial: float) -> Array:
    return np.column_stack([transverse.real, transverse.imag, np.full(POINTS, axial)])
