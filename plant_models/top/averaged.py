"""The published averaged motions, under viscous torques and under the fastest bounded damping."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from firmware_interface.blocks import Array
from plant_models.top.profile import Profile
from plant_models.top.top import TOO_SLOW, Top, TopStart

Coefficient = float | Callable[[float], float]
Slope = Callable[[float, Array], ArrayLike]
Margin = Callable[[float, Array], float]

LEAST_STEPS = 50  # so that the solver does not stride over a change in a user's function


class Solver(NamedTuple):
    method: str
    rtol: float
    atol: float


SMOOTH = Solver("LSODA", 1e-10, 1e-12)  # a long run under drag is stiff


@dataclass(frozen=True)
class SlowMotion:
    """A value for each time. They are NaN from when the top is too slow for averaging."""

    time: Array
    spin: Array  # r
    nutation: Array  # ‖ν‖
    tilt: Array  # θ
    precession: Array  # ψ − ψ₀
    resonance: Fraction | None = None  # C/A, if the two fast phases were averaged as one


def averaged_motion(
    top: Top,
    start: TopStart,
    times: ArrayLike,
    *,
    transverse_drag: Coefficient = 0.0,
    axial_drag: Coefficient = 0.0,
    damping_bound: Coefficient = 0.0,
    spin_torque: Coefficient = 0.0,
) -> SlowMotion:
    """Under I₁, I₃, h and u together. Each is a number, or a function of time."""
    moments, nutation = checked_times(times), math.hypot(*starting_nutation(top, start))
    given = transverse_drag, axial_drag, damping_bound, spin_torque
    transverse, axial, bound, drive = map(_function, given)

    def slope(time: float, state: Array) -> ArrayLike:
        spin, nutation, _ = state
        return (
            (drive(time) - axial(time) * spin) / top.axial_inertia,
            -(bound(time) + transverse(time) * nutation) / top.transverse_inertia,
            top.precession_rate(spin),
        )

    first = np.array([start.rate[2], nutation, 0.0])
    (spin, left, precession), _ = solved(slope, first, moments, fastness(top, start), given)
    # Once the nutation has reached zero, its equation goes on below it and never comes back.
    return SlowMotion(moments, spin, np.maximum(left, 0), start.tilt + 0 * spin, precession)


def damping_time(
    top: Top,
    start: TopStart,
    damping_bound: Coefficient,
    transverse_drag: Coefficient = 0.0,
    within_s: float = 1e5,
) -> float:
    """When the averaged nutation reaches zero; infinite if that is not within this time."""
    given = damping_bound, transverse_drag
    bound, drag = map(_function, given)
    nutation = math.hypot(*starting_nutation(top, start))
    if not nutation:
        return 0.0
    # Drag alone never ends it, though the solver's rounding would.
    if isinstance(bound, Profile):
        within_s = min(within_s, bound.end)
    elif not damping_bound:
        within_s = 0.0

    def slope(time: float, state: Array) -> ArrayLike:
        return [-(bound(time) + drag(time) * state[0]) / top.transverse_inertia]

    return solved(slope, np.array([nutation]), np.array([within_s]), lambda _, x: x[0], given)[1]


def starting_nutation(top: Top, start: TopStart) -> Array:
    """Raises `ValueError` for a top that cannot be averaged."""
    rate = np.asarray(start.rate, float)
    if not (top.transverse_inertia > 0 and top.axial_inertia > 0):
        raise ValueError("the top's inertias must be positive")
    if rate.shape != (3,) or not np.isfinite([*rate, start.tilt, start.spin_angle]).all():
        raise ValueError("the start must have three finite rates, and finite angles")
    if not top.gravity_ratio(rate[2]) < TOO_SLOW:
        raise ValueError(f"at a spin of {rate[2]:g} rad/s the top is too slow for averaging")
    return np.asarray(top.free_nutation(rate, start.vertical))


def fastness(top: Top, start: TopStart) -> Margin:
    """Positive while a state that begins with the spin is fast enough to be averaged."""
    least = max(math.sqrt(top.gravity_ratio(1.0) / TOO_SLOW) / abs(start.rate[2]), 1e-6)
    return lambda _, state: float(state[0] / start.rate[2] - least)


def checked_times(times: ArrayLike) -> Array:
    moments = np.atleast_1d(np.asarray(times, float))
    if moments.ndim != 1 or not (len(moments) and np.all((moments >= 0) & np.isfinite(moments))):
        raise ValueError("times must be one or more finite numbers, none of them negative")
    return moments


def solved(
    slope: Slope,
    state: Array,
    times: Array,
    margin: Margin,
    coefficients: Iterable[object] = (),
    solver: Solver = SMOOTH,
) -> tuple[Array, float]:
    """A column for each time, and when the margin ran out. From then on the columns are NaN."""

    def event(time: float, now: Array) -> float:
        return margin(time, now)

    event.terminal = True  # type: ignore[attr-defined]
    end, found = times.max(), np.where(times == 0, state[:, None], np.nan)
    corners = [x for each in coefficients if isinstance(each, Profile) for x in each.times]
    options = {**solver._asdict(), "max_step": end / LEAST_STEPS}
    for span in pairwise(np.unique(np.clip([0, *corners, end], 0, end))):
        part = solve_ivp(slope, span, state, dense_output=True, events=event, **options)
        if not part.success:
            raise ValueError(f"the averaged equations fail at {part.t[-1]:g} s: {part.message}")
        if (covered := (times > span[0]) & (times <= part.t[-1])).any():
            found[:, covered] = part.sol(times[covered])
        if part.status == 1:
            return found, float(part.t[-1])
        state = part.y[:, -1]
    return found, math.inf


def _function(coefficient: Coefficient) -> Callable[[float], float]:
    return coefficient if callable(coefficient) else lambda _: coefficient
