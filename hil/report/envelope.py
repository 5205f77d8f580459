"""Thin a recording of any length for plotting, without losing its peaks."""

import math
from collections.abc import Iterable

import numpy as np

from firmware_interface.blocks import Array
from hil.recording import Recording
from hil.tick_log import CONTROLLER_LOG

MAX_POINTS = 6000
MAX_SAMPLES = 20_000


def envelope(batches: Iterable[Array], samples: int, width: int) -> Array:
    """All the rows if they are few; otherwise two for each stretch of them.

    The two hold each column's least and greatest value, in the order in which they came. So time,
    the first column, gives the stretch's two ends.
    """
    stretch = 1 if samples <= MAX_POINTS else math.ceil(2 * samples / MAX_POINTS)
    parts = [pending := np.empty((0, width))]
    for batch in batches:
        rows = np.concatenate([pending, batch])
        whole = len(rows) // stretch * stretch
        parts.append(_extremes(rows[:whole].reshape(-1, stretch, width)))
        pending = rows[whole:]
    if len(pending):
        parts.append(_extremes(pending[None]))
    return np.concatenate(parts)


def evenly_spaced(recording: Recording, samples: int) -> Array:
    """Whole rows, ending with the last; those with a value that is not a number are left out."""
    table, every = recording.table, max(1, math.ceil(samples / MAX_SAMPLES))
    parts, seen = [last := np.empty((0, table.width))], 0
    signals = table.indices(x for x in table if x not in CONTROLLER_LOG)
    for batch in recording.batches():
        rows = batch[np.isfinite(batch[:, signals]).all(axis=1)]
        parts.append(rows[-seen % every :: every].copy())
        seen, last = seen + len(rows), rows[-1:] if len(rows) else last
    return np.concatenate([*parts, last] if (seen - 1) % every else parts)


def _extremes(stretches: Array) -> Array:
    if stretches.shape[1] == 1:
        return stretches[:, 0]
    order = np.sort(np.stack([stretches.argmin(1), stretches.argmax(1)], axis=1), axis=1)
    return np.take_along_axis(stretches, order, axis=1).reshape(-1, stretches.shape[2])
