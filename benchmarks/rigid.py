"""Planning the optimal slew: its time, and its convergence on seeded random cases."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from benchmarks.harness import Scorecard
from controller.slew import SlewPlan, plan_slew
from firmware_interface.blocks import Array

CASES = 200
FIRST_PLAN = """
import time
from controller.slew import plan_slew
started = time.perf_counter()
plan_slew([4710, 17160, 18125], [0.258819, 0.683013, 0.591505, 0.341506], 300, 0.044, 10)
print(time.perf_counter() - started)
"""


def random_cases(count: int, seed: int = 0) -> Iterator[tuple[Array, Array, Array]]:
    """Inertias, from rods to plates, then start and target. Every fourth is a half turn."""
    random = np.random.default_rng(seed)
    for number in range(count):
        spreads = 10 ** random.uniform(1, 4, 3)  # of the mass, along each axis
        if number % 5 == 0:
            spreads[0] = spreads[1]
        start, turn = (Rotation.from_quat(random.normal(size=4)) for _ in range(2))
        if number % 4 == 0:
            axis = np.eye(3)[number % 3] if number % 16 == 0 else turn.as_rotvec()
            turn = Rotation.from_rotvec(math.pi * axis / np.linalg.norm(axis))
        ends = (x.as_quat(scalar_first=True) for x in (start, start * turn))
        yield spreads.sum() - spreads, next(ends), next(ends)


def miss(plan: SlewPlan, inertia: Array, start: Array, target: Array) -> float:
    """In rad, when SciPy flies the plan's p₀ and Q with a rotation matrix."""

    def slope(_: float, state: Array) -> Array:
        """The momentum and the matrix's rows are all fixed in space, and seen from the body."""
        return np.cross(state.reshape(4, 3), state[:3] / inertia).ravel()

    first, last = (Rotation.from_quat(x, scalar_first=True) for x in (start, target))
    state = np.append(plan.direction * plan.path_integral, first.as_matrix())
    end = solve_ivp(slope, (0, 1), state, "DOP853", rtol=1e-10, atol=1e-10).y[3:, -1]
    return float((last.inv() * Rotation.from_matrix(end.reshape(3, 3))).magnitude())


def main() -> None:
    card, seconds, misses = Scorecard(), [], []
    first = subprocess.run([sys.executable, "-c", FIRST_PLAN], capture_output=True, check=True)
    for inertia, start, target in random_cases(CASES):
        started = time.perf_counter()
        plan = plan_slew(inertia, target, 300, 0.044, 10, start)
        seconds.append(time.perf_counter() - started)
        misses.append(miss(plan, inertia, start, target))
    card.figure("The published slew, first plan of a process, s", float(first.stdout), at_most=1)
    card.figure(f"Median of {CASES} random plans, s", median(seconds))
    card.figure("Slowest of them, s", max(seconds), at_most=1)
    card.figure("Largest miss of the target, rad", max(misses), at_most=1e-6)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
