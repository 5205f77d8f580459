"""Steady motions: rigid spins about a principal axis, whose moment no pendulum can change.

At a given momentum the energy is least where that moment is largest, so friction leads there.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, least_squares, minimize

from firmware_interface.blocks import Array
from plant_models.algebra import IDENTITY
from plant_models.balancer.craft import Craft
from plant_models.balancer.criteria import balancing_angles
from plant_models.balancer.dynamics import Motion

SCATTERED_STARTS = 8
# In units of a pendulum's own m l².
FLAT = 1e-7


@dataclass(frozen=True)
class SteadyMotion:
    angles: Array
    axis: Array  # of the spin, in the carrier's axes
    moment: float  # of inertia about it
    unbalance: float  # kg m
    main: bool  # no unbalance and no nutation; any other is secondary
    stable: bool

    @property
    def nutation(self) -> float:
        return math.atan2(math.hypot(*self.axis[:2]), self.axis[2])

    def spinning_at(self, spin: float) -> Motion:
        return Motion(IDENTITY, spin * self.axis, self.angles, np.zeros(len(self.angles)))


def intended_motion(craft: Craft) -> SteadyMotion:
    """The main motion, stable or not; or, where there is none, the one nearest to it."""
    moment = _Moment(craft, largest=False)
    offset = craft.balancer.hinge_offset > 0
    return moment.level_near(craft.balancer.home_angles if offset else balancing_angles(craft))


def final_motion(craft: Craft) -> SteadyMotion:
    """The one of least energy, where free masses end unless another stable one catches them."""
    moment = _Moment(craft, largest=True)
    peaks = [minimize(moment.lost, x, jac=True, options={"gtol": FLAT}) for x in _starts(craft)]
    best = min(x.fun for x in peaks)
    return moment.level_near(next(x.x for x in peaks if x.fun < best + FLAT))


def steady_motions(craft: Craft) -> list[SteadyMotion]:
    """Those found about the axis nearest z and about the largest one, by falling moment.

    One stands for all that have its moment, such as mirror images. The search starts from the
    main motion, from each way to share the masses along the unbalance's line, and from a scatter.
    """
    found = [final_motion(craft)]
    for moment in _Moment(craft, largest=False), _Moment(craft, largest=True):
        for start in _starts(craft):
            motion = moment.level_near(start)
            gap = min(abs(motion.moment - x.moment) for x in found) / craft.balancer.hinge_inertia
            if gap > FLAT and np.abs(moment.slope(motion.angles)).max() < FLAT:
                found.append(motion)
    return sorted(found, key=lambda x: -x.moment)


def _starts(craft: Craft) -> Iterator[Array]:
    count, heavy = craft.balancer.count, np.angle(craft.unbalance)
    yield balancing_angles(craft)
    for on_light_side in range(count + 1):
        yield heavy + math.pi * (np.arange(count) < on_light_side)
    irrational = np.sqrt(np.arange(count) + math.e)
    for number in range(1, SCATTERED_STARTS + 1):
        yield 2 * math.pi * (number * irrational % 1)


class _Moment:
    """One principal moment as a function of the angles. It is plain NumPy, for the searches."""

    def __init__(self, craft: Craft, largest: bool) -> None:
        balancer = craft.balancer
        self._craft, self._largest, self._scale = craft, largest, balancer.hinge_inertia
        fixed = [x.position for x in craft.fixed_masses]
        self._anchors = np.array([*balancer.hinges, *fixed, np.zeros(3)])
        masses = [x.mass for x in craft.fixed_masses]
        self._masses = np.array([*[balancer.mass] * balancer.count, *masses, craft.mass])

    def lost(self, angles: Array) -> tuple[float, Array]:
        """What a minimiser needs."""
        moment, _, _, slope = self._at(angles)
        return (max(self._craft.inertia) - moment) / self._scale, -slope

    def slope(self, angles: Array) -> Array:
        return self._at(angles)[3]

    def level_near(self, start: Array) -> SteadyMotion:
        if np.abs(self.slope(start)).max() > FLAT**2:
            start = least_squares(self.slope, start, method="lm", xtol=1e-14, ftol=1e-14).x
        angles = np.angle(np.exp(1j * start))
        moment, axis, is_largest, _ = self._at(angles)
        curvature = np.linalg.eigvals(approx_fprime(angles, self.slope, 1e-7)).real
        unbalance = float(np.hypot(*(self._masses @ self._positions(angles))[:2]))
        balanced = unbalance < 1e-6 * self._craft.balancer.capacity
        main = bool(balanced and math.hypot(*axis[:2]) < 1e-6)
        stable = bool(is_largest and curvature.max() < FLAT)
        return SteadyMotion(angles, axis, moment, unbalance, main, stable)

    def _positions(self, angles: Array) -> Array:
        positions, arm = self._anchors.copy(), self._craft.balancer.arm
        positions[: len(angles), 0] += arm * np.cos(angles)
        positions[: len(angles), 1] += arm * np.sin(angles)
        return positions

    def _at(self, angles: Array) -> tuple[float, Array, bool, Array]:
        positions = self._positions(angles)
        levers = positions - self._masses @ positions / self._masses.sum()
        second = levers.T * self._masses @ levers
        moments, axes = np.linalg.eigh(np.diag(self._craft.inertia + second.trace()) - second)
        chosen = 2 if self._largest else int(np.abs(axes[2]).argmax())
        axis = axes[:, chosen] * math.copysign(1, axes[2, chosen])
        radial = (levers - np.outer(levers @ axis, axis))[: len(angles)]
        along = radial[:, 1] * np.cos(angles) - radial[:, 0] * np.sin(angles)
        return float(moments[chosen]), axis, chosen == 2, 2 * along / self._craft.balancer.arm
