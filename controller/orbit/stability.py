"""Whether the published law holds a target: the linear motion, and Kamenkov's test."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import solve_ivp

from controller.orbit.laws import CubicDamping
from firmware_interface.blocks import Array, Vector
from plant_models.orbit.spinner import Spinner

Complex = NDArray[np.complex128]

LEAST_THETA = math.radians(1)  # from either pole, where ψ has no meaning
NEGLIGIBLE = 1e-9
PHASES = np.exp(2j * np.pi * np.arange(5) / 5)  # five average a quartic exactly
BEYOND_THE_EXPANSION = 1.0  # rad


class Verdict(StrEnum):
    SETTLES = "asymptotically stable"
    STABLE = "stable, but not shown to settle"
    SPIN_STABLE = "stable by spin, to first order"
    DESTABILISED = "destabilised by the damping"
    UNSTABLE = "unstable"
    UNDECIDED = "on a boundary of stability"


def verdicts(spinner: Spinner, angles: Vector, damped: bool) -> NDArray[np.int64]:
    """Places in `Verdict`, for arrays of angles. `damped` is whether the damping acts on them."""
    stiffness = spinner.stiffness(angles)
    square, middle, determinant = _characteristic(spinner, angles)
    has_frequencies = (middle > 0) & (middle**2 > 4 * square * determinant)
    cases = (
        (np.abs(determinant) <= NEGLIGIBLE * square * (1 + spinner.beta**2), Verdict.UNDECIDED),
        (determinant < 0, Verdict.UNSTABLE),
        (stiffness[0, 0] > 0, Verdict.SETTLES if damped else Verdict.STABLE),
        (has_frequencies, Verdict.DESTABILISED if damped else Verdict.SPIN_STABLE),
    )
    place = list(Verdict).index
    return np.select([x for x, _ in cases], [place(x) for _, x in cases], place(Verdict.UNSTABLE))


def _characteristic(spinner: Spinner, angles: Vector) -> tuple[Array, Array, Array]:
    """The coefficients of λ⁴, λ² and 1."""
    (in_theta, mixed), (_, in_psi) = spinner.stiffness(angles)
    square = np.sin(angles[0]) ** 2
    middle = in_theta * square + in_psi + spinner.gyroscopic(angles) ** 2
    return square, middle, in_theta * in_psi - mixed**2


@dataclass(frozen=True)
class Hold:
    """A spinner held at the angles (θ, ψ) by the published law, in the units of `Spinner`."""

    spinner: Spinner
    target: tuple[float, float]
    damping: CubicDamping

    def __post_init__(self) -> None:
        if not math.sin(self.target[0]) >= math.sin(LEAST_THETA) * (1 - NEGLIGIBLE):
            raise ValueError(
                "θ must be from 1° to 179°: the Euler angles are singular at the poles"
            )

    @property
    def torques(self) -> Array:
        return self.spinner.holding_torques(self.target)

    @property
    def stiffness(self) -> Array:
        return self.spinner.stiffness(self.target)

    @cached_property
    def roots(self) -> Complex:
        """The four λ of the linear motion."""
        square, middle, determinant = _characteristic(self.spinner, self.target)
        halves = np.sqrt(np.roots([square, middle, determinant]).astype(complex))
        return np.concatenate([halves, -halves])

    @property
    def frequencies(self) -> Array | None:
        """The slow one first. None unless the linear motion is two oscillations."""
        undamped = list(Verdict)[int(verdicts(self.spinner, self.target, damped=False))]
        oscillates = undamped in (Verdict.STABLE, Verdict.SPIN_STABLE)
        return np.sort(np.abs(self.roots[:2].imag)) if oscillates else None

    @cached_property
    def kamenkov(self) -> Array | None:
        """Re A, with which the modes' amplitudes obey `aⱼ′ = aⱼ (Aⱼ₁ a₁² + Aⱼ₂ a₂²)`.

        The other nonlinear terms conserve energy, and so add only to the imaginary parts.
        """
        if self.frequencies is None:
            return None
        own = np.array([self._growth(*np.eye(2)[mode])[mode] for mode in (0, 1)])
        cross = self._growth(1.0, 1.0) - own
        return np.array([[own[0], cross[0]], [cross[1], own[1]]])

    @property
    def passes_kamenkov(self) -> bool:
        if self.kamenkov is None:
            return False
        scale = np.abs(self.kamenkov).max()
        (first, by_second), (by_first, second) = self.kamenkov
        fed_too_well = min(by_second, by_first) > 0 and first * second <= by_second * by_first
        return bool(max(first, second) < -NEGLIGIBLE * scale and not fed_too_well)

    @property
    def verdict(self) -> Verdict:
        feeds_a_mode = self.kamenkov is not None and bool(self.kamenkov.diagonal().max() > 0)
        damped = self.passes_kamenkov or (feeds_a_mode and self.stiffness[0, 0] < 0)
        return list(Verdict)[int(verdicts(self.spinner, self.target, damped))]

    def envelope(self, offset: ArrayLike, times: ArrayLike) -> Array:
        """A bound on the offset's size after a start from rest, by the normal form.

        It is NaN if there is no normal form, and once an amplitude has grown past its range.
        """
        moments = np.atleast_1d(np.asarray(times, float))
        if (growth := self.kamenkov) is None:
            return np.full(moments.shape, np.nan)
        shapes, rates = self._modes
        mixing = np.block([[shapes.real, -shapes.imag], [rates.real, -rates.imag]])
        start = np.hypot(*np.linalg.solve(mixing, np.append(offset, [0, 0])).reshape(2, 2))

        def outgrown(_: float, amplitudes: Array) -> float:
            return float(amplitudes.sum() - max(BEYOND_THE_EXPANSION, 2 * start.sum()))

        outgrown.terminal = True  # type: ignore[attr-defined]
        solved = solve_ivp(
            lambda _, amplitudes: amplitudes * (growth @ amplitudes**2),
            (0, max(moments.max(), NEGLIGIBLE)),
            start,
            dense_output=True,
            events=outgrown,
            rtol=1e-6,
            atol=1e-12,
        )
        semi_major = np.sqrt((1 + np.abs(np.sum(shapes**2, axis=0))) / 2)
        sizes = semi_major @ solved.sol(np.minimum(moments, solved.t[-1]))
        return np.where(moments <= solved.t[-1], sizes, np.nan)

    @cached_property
    def _modes(self) -> tuple[Complex, Complex]:
        """Each mode's offsets, as a column of unit length, and their rates."""
        roots, vectors = np.linalg.eig(self.spinner.linearized(self.target)[0])
        modes = vectors[:, np.argsort(roots.imag)[2:]]
        modes = modes / np.linalg.norm(modes[:2], axis=0)
        return modes[:2], modes[2:]

    def _growth(self, slow: float, fast: float) -> Array:
        """`aⱼ aⱼ′` at these amplitudes: the damping's mean power, over each mode's energy."""
        shapes, rates = self._modes
        phases = np.reshape(np.meshgrid(slow * PHASES, fast * PHASES), (2, -1))
        torques = np.array(self.damping.torques((shapes @ phases).real, (rates @ phases).real))
        power = (phases * (rates.T @ torques)).real.mean(axis=1)
        kinetic = np.array([1, math.sin(self.target[0]) ** 2]) @ np.abs(rates) ** 2
        potential = np.sum(shapes.conj() * (self.stiffness @ shapes), axis=0).real
        return np.asarray(2 * power / (kinetic + potential))
