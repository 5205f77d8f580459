"""The slew's path: the shortest turn of a torque-free body from one attitude to another.

Lengths are measured with the inertia, as `∫ sqrt(ωᵀJω) dt`. Many torque-free motions join two
attitudes, so Newton's method shoots from many starting rates at once, and the shortest wins.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array
from plant_models.algebra import IDENTITY, attitude_error, conjugate, quaternion_product
from plant_models.rigid.body import Motion, moved

# Rates here are those that finish the turn in unit time, so they are angles.
SEED_SHELLS = (0.6 * math.pi, 1.1 * math.pi, 1.6 * math.pi)
SEEDS_IN_A_SHELL = 20
LONGEST_CORRECTION = 1.0
CONTENDER = 1.02  # a coarse solution this near the shortest is worth refining
TIE = 1e-7
SMALLEST_TURN = 1e-12


@dataclass(frozen=True)
class Search:
    steps: int  # of Runge-Kutta along the path
    rounds: int
    tolerance: float


COARSE, FINE = Search(16, 25, 1e-4), Search(256, 40, 1e-10)
PATIENT = Search(FINE.steps, 400, 1e-7)  # for a valley of paths that are all but equal


@dataclass(frozen=True)
class Path:
    inertia: Array
    start: Motion  # with the rate of unit speed: ωᵀJω = 1
    length: float
    eigenaxis_length: float  # of the turn about one fixed axis


def shortest_path(inertia: Array, start: Array, target: Array) -> Path:
    """Between unit quaternions. Raises `ArithmeticError` if no shot reaches the target."""
    turn = quaternion_product(conjugate(start), target).full().ravel()
    turn = -turn if turn[0] < 0 else turn
    rate = np.array(_shortest_rate(tuple(inertia / np.median(inertia)), tuple(turn)))
    length, eigenaxis = (float(_lengths(inertia, x)) for x in (rate, _rotation_vector(turn)))
    unit_rate = rate / length if length else np.eye(3)[0] / math.sqrt(inertia[0])
    return Path(inertia, Motion(start, unit_rate), length, eigenaxis)


@lru_cache(maxsize=64)
def _shortest_rate(shape: tuple[float, ...], quaternion: tuple[float, ...]) -> tuple[float, ...]:
    inertia, turn = np.array(shape), np.array(quaternion)
    eigenaxis = _rotation_vector(turn)
    if math.hypot(*eigenaxis) < SMALLEST_TURN:
        return 0.0, 0.0, 0.0
    # No path worth having is longer than the turn about a fixed axis.
    longest = CONTENDER * float(_lengths(inertia, eigenaxis))
    found = _shot(inertia, turn, _seeds(inertia, eigenaxis), COARSE, longest)
    lengths = _lengths(inertia, found)
    contenders = found[lengths <= CONTENDER * lengths.min(initial=math.inf)]
    for search in (FINE, PATIENT):
        if len(found := _shot(inertia, turn, _distinct(contenders), search, longest)):
            break
    else:
        raise ArithmeticError("no torque-free path to the target was found")
    # Half turns have twins. Rounding must not choose between them, since each end of a link plans.
    lengths = _lengths(inertia, found)
    twins = found[lengths <= (1 + TIE) * lengths.min()]
    return tuple(twins[np.argmax(twins @ (1, math.e, math.pi))])


def _seeds(inertia: Array, eigenaxis: Array) -> Array:
    """A sphere's solution, which is the eigenaxis, and a Fibonacci lattice on each shell."""
    count = SEEDS_IN_A_SHELL * len(SEED_SHELLS)
    height = 1 - (2 * np.arange(count) + 1) / count
    azimuth, across = math.pi * (3 - math.sqrt(5)) * np.arange(count), np.sqrt(1 - height**2)
    directions = np.column_stack([across * np.cos(azimuth), across * np.sin(azimuth), height])
    shells = np.resize(SEED_SHELLS, count)[:, None] * directions / np.maximum(inertia, 1)
    return np.vstack([eigenaxis, shells])


def _shot(inertia: Array, turn: Array, rates: Array, search: Search, longest: float) -> Array:
    """Those of the rates that Newton's method brings to the target, a row each."""
    miss_of, arrived = _miss_function(search.steps), [np.empty((0, 3))]
    tolerance = search.tolerance * min(1, max(math.hypot(*turn[1:]), 1e-3))
    for _ in range(search.rounds):
        rates = rates * np.minimum(1, longest / _lengths(inertia, rates))[:, None]
        if not len(rates):
            break
        misses, slopes = (x.full().T for x in miss_of(rates.T, inertia, turn))
        slopes, size = slopes.reshape(-1, 3, 3).swapaxes(1, 2), np.linalg.norm(misses, axis=1)
        arrived.append(rates[size < tolerance])
        going = (size >= tolerance) & np.isfinite(slopes).all(axis=(1, 2))
        rates = rates[going] - _corrections(slopes[going], misses[going])
    return np.concatenate(arrived)


def _corrections(slopes: Array, misses: Array) -> Array:
    """Damped by the miss, after Levenberg: near-equal paths make the Jacobian near-singular."""
    left, gains, right = np.linalg.svd(slopes)
    damping = np.sum(misses**2, axis=1, keepdims=True) / (2 * LONGEST_CORRECTION) ** 2
    weights = gains / (gains**2 + damping)
    return np.asarray(np.einsum("nji,nj,nkj,nk->ni", right, weights, left, misses))


@cache
def _miss_function(steps: int) -> ca.Function:
    """`(rate, inertia, turn) -> (miss, its Jacobian)` after a unit of time."""
    state, inertia, turn = ca.SX.sym("state", 7), ca.SX.sym("inertia", 3), ca.SX.sym("turn", 4)
    after = moved(inertia, Motion(state[:4], state[4:]), 1 / steps)
    step = ca.Function("step", [state, inertia], [ca.vertcat(*after)])
    error = ca.Function("error", [state, turn], [attitude_error(turn, state[:4])])
    rate, inertias, goal = ca.MX.sym("rate", 3), ca.MX.sym("inertia", 3), ca.MX.sym("turn", 4)
    miss = error(step.fold(steps)(ca.vertcat(IDENTITY, rate), inertias), goal)
    return ca.Function("miss", [rate, inertias, goal], [miss, ca.jacobian(miss, rate)])


def _distinct(rates: Array, most: int = 6) -> Array:
    """A symmetric body can have a whole family of equal paths, of which a few will do."""
    kept: list[Array] = []
    for rate in rates:
        if all(np.linalg.norm(rate - other) > 0.01 for other in kept):
            kept.append(rate)
    return np.reshape(kept[:most], (-1, 3))


def _rotation_vector(turn: Array) -> Array:
    sine = math.hypot(*turn[1:])
    return turn[1:] * 2 * math.atan2(sine, turn[0]) / (sine or 1)


def _lengths(inertia: Array, rates: Array) -> Array:
    return np.asarray(np.sqrt(rates**2 @ inertia))
