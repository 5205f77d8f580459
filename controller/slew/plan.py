"""A path and its timing, in the terms of the source."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from controller.slew.path import FINE, Path, shortest_path
from controller.slew.timing import Timing, shortest_time
from firmware_interface.blocks import Array
from plant_models.algebra import IDENTITY
from plant_models.rigid.body import Motion, moved

# Three printed decimals leave a quaternion's length within half of this.
LENGTH_TOLERANCE = 2e-3


class SlewSamples(NamedTuple):
    """A row for each time. Rate and torque are in body axes."""

    attitude: Array
    rate: Array
    torque: Array


@dataclass(frozen=True)
class SlewPlan:
    """Made by `plan_slew`. Torque and momentum keep one direction in inertial axes."""

    _path: Path
    _timing: Timing
    min_time_s: float

    @property
    def direction(self) -> Array:
        """p₀: that direction, in body axes at the start."""
        return np.asarray(self._path.inertia * self._path.start.rate / self._momentum_per_speed)

    @property
    def path_integral(self) -> float:
        """Q: the size of the momentum, integrated over time."""
        return self._momentum_per_speed * self._path.length

    @property
    def peak_torque_n_m(self) -> float:
        return float(self._momentum_per_speed * self._timing.acceleration)

    @property
    def switch_time_s(self) -> float:
        """t₁: how long the torque stays at its bound; 0 if it never reaches it."""
        return float(self._timing.switch)

    @property
    def peak_momentum_n_m_s(self) -> float:
        return self._momentum_per_speed * self._peak_speed

    @property
    def peak_energy_j(self) -> float:
        return self._peak_speed**2 / 2

    @property
    def cost(self) -> float:
        return self._timing.cost

    def sample(self, times: ArrayLike) -> SlewSamples:
        """Outside the slew, the body is at rest."""
        time, moments = ca.SX.sym("time"), np.atleast_1d(np.asarray(times, float))
        progress = ca.Function("progress", [time], [ca.vertcat(*self._timing.at(time))])
        distance, speed, acceleration = progress(moments[None, :]).full()[:, :, None]
        attitude, rate = np.hsplit(self._along(distance[:, 0] / (self._path.length or 1)), [4])
        under_way = ((moments >= 0) & (moments <= self._timing.duration))[:, None]
        torque = under_way * acceleration * self._path.inertia * rate
        return SlewSamples(attitude, speed * rate, torque)

    @property
    def _momentum_per_speed(self) -> float:
        return math.hypot(*self._path.inertia * self._path.start.rate)

    @property
    def _peak_speed(self) -> float:
        return float(self._timing.at(self._timing.duration / 2).speed)

    @cached_property
    def _along(self) -> CubicSpline:
        """Attitude and the rate of unit speed, by the share of the path that is behind."""
        state, start = ca.SX.sym("state", 7), np.concatenate(self._path.start)
        after = moved(
            ca.DM(self._path.inertia), Motion(state[:4], state[4:]), self._path.length / FINE.steps
        )
        later = ca.Function("step", [state], [ca.vertcat(*after)]).mapaccum(FINE.steps)(start)
        return CubicSpline(np.linspace(0, 1, FINE.steps + 1), np.vstack([start, later.full().T]))


def plan_slew(
    inertia: ArrayLike,
    target: ArrayLike,
    time_s: float,
    bound: float,
    torque_weight_s2: float,
    start: ArrayLike = IDENTITY,
) -> SlewPlan:
    """Minimise `∫ (k₀ ΣM²/J + ΣL²/J) dt` from rest to rest, with `ΣM²/J ≤ bound²`.

    Quaternions are scalar first. Raises `ValueError`, also if the time is too short.
    """
    moments = np.asarray(inertia, float)
    if moments.shape != (3,) or not np.all((moments > 0) & np.isfinite(moments)):
        raise ValueError(f"inertia is {moments.tolist()}, but must be three positive numbers")
    given = {"time_s": time_s, "bound": bound, "torque_weight_s2": torque_weight_s2}
    for name, value in given.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} is {value:g}, but must be a positive number")
    path = shortest_path(
        moments, unit_quaternion("start", start), unit_quaternion("target", target)
    )
    if time_s < (shortest := shortest_time(path.length, bound)):
        raise ValueError(too_short("time_s", time_s, shortest))
    timing = Timing.optimal(path.length, float(time_s), float(bound), torque_weight_s2)
    return SlewPlan(path, timing, shortest)


def unit_quaternion(name: str, given: ArrayLike) -> Array:
    values = np.asarray(given, float)
    if values.shape != (4,):
        raise ValueError(f"{name} must have four values, scalar first")
    size = math.hypot(*values)
    if not abs(size - 1) <= LENGTH_TOLERANCE:
        scaled = ", ".join(f"{x:.6f}" for x in values / size) if 0 < size < math.inf else ""
        hint = f"; check it, or write [{scaled}]" if scaled else ""
        raise ValueError(f"{name} has length {size:.4g}, but must be a unit quaternion{hint}")
    return np.asarray(values / size)


def too_short(name: str, time_s: float, shortest: float) -> str:
    """The time that it names is rounded up, so that it will do."""
    step = 10.0 ** (math.floor(math.log10(shortest)) - 4)
    return (
        f"{name} is {time_s:g}, but the shortest possible time for this slew is "
        f"{math.ceil(shortest / step) * step:.10g} s"
    )
