"""A value that changes with time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, Vector
from plant_models.algebra import clamp


@dataclass(frozen=True)
class Profile:
    """Straight lines between two or more points, and level before and after them."""

    times: Vector
    values: Vector

    @classmethod
    def of(cls, given: float | Sequence[Sequence[float]]) -> Self:
        """From a constant, or from pairs of a time and a value."""
        points = list(given) if isinstance(given, Sequence) else [(0.0, given)]
        if len(points) == 1:
            points.append((points[0][0] + 1, points[0][1]))
        return cls(*np.array(points, float).T)

    @property
    def peak(self) -> float:
        return float(np.abs(self.values).max())

    @property
    def end(self) -> float:
        """From when it stays at zero."""
        ends = np.append(self.times[1:], np.inf)
        return float(ends[self.values != 0].max(initial=0))

    def __call__(self, time: float) -> float:
        return float(np.interp(time, self.times, self.values))

    def at(self, time: Scalar) -> Scalar:
        """The same, for a block's equations."""
        done = clamp((time - self.times[:-1]) / ca.diff(self.times), 0, 1)
        return self.values[0] + ca.dot(done, ca.diff(self.values))
