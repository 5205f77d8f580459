"""How sure a pass rate is, and how much a parameter matters."""

import numpy as np
from scipy import special

from firmware_interface.blocks import Array

CONFIDENCE = 0.95
MAX_GROUPS = 20
LEAST_PER_GROUP = 5
CHANCE = 0.001  # an effect that luck would give more often than this counts as none


def confidence_interval(passed: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's, which holds at any number of runs, and when none fails."""
    tail, failed = (1 - CONFIDENCE) / 2, runs - passed
    low = special.betaincinv(passed, failed + 1, tail) if passed else 0.0
    high = special.betaincinv(passed + 1, failed, 1 - tail) if failed else 1.0
    return float(low), float(high)


def explained_share(cause: Array, effect: Array, by_value: bool = False) -> float:
    """The share of the effect's variance that the cause explains alone: its first Sobol index.

    The cases are grouped by the cause, and their means compared. Unlike a correlation, this sees
    an effect that is the same for both signs, as a starting rate's is.
    """
    count = len(effect)
    if count < 2 or not varies(effect):
        return 0.0
    if not by_value:
        wanted = max(2, min(MAX_GROUPS, round(count**0.5 / 2), count // LEAST_PER_GROUP))
        cause = np.digitize(cause, np.quantile(cause, np.arange(1, wanted) / wanted)).astype(float)
    _, group, sizes = np.unique(cause, return_inverse=True, return_counts=True)
    between, within = len(sizes) - 1, count - len(sizes)  # degrees of freedom
    if not (between and within):
        return 0.0
    centred = effect / np.abs(effect).max()
    centred -= centred.mean()
    share = min(float((np.bincount(group, centred) ** 2 / sizes).sum() / (centred @ centred)), 1.0)
    if special.betainc(within / 2, between / 2, 1 - share) > CHANCE:  # the F test
        return 0.0
    return 1 - (1 - share) * (count - 1) / within  # less what luck adds


def varies(values: Array) -> bool:
    """By more than rounding."""
    return len(values) > 0 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())
