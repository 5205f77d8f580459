"""The waves as one head saw them pass, and their lengths. Only measurements go into these."""

from dataclasses import dataclass

import numpy as np

from controller.basin.signals import measured_deflection
from firmware_interface.blocks import Array
from firmware_interface.signals import TIME
from hil.system import Flight
from plant_models.basin.signals import CARRIAGE_POSITION, CARRIAGE_SPEED
from plant_models.ir_head import head_reading

CRUISING = 0.95  # of the greatest speed
LEAST_LOBE = 0.03  # of the largest deflection
NOISE_SIGMAS = 5
MOST_WAVES = 2  # further out they are still building up, or are reflections
MOST_STRETCH = 2.5  # of the first lobe; beyond it, the others are a ripple of another origin
LOBE_SPREAD = 0.3  # of their mean length; beyond it they are not one train of waves


@dataclass(frozen=True)
class Profile:
    ahead: Array  # of the load, rising
    deflection: Array
    noise: float

    def wavelength(self, leading: bool) -> float | None:
        """From the zero crossings of whole waves, ahead of the deepest trough or behind it."""
        if not len(self.ahead):
            return None
        crossings, trough = self._crossings(), self.ahead[self.deflection.argmax()]
        outward = crossings[crossings > trough] if leading else crossings[crossings < trough][::-1]
        every = np.abs(np.diff(outward))
        # The load's own bowl stretches the first, so it counts only if it is needed.
        lobes = every[len(every) > 2 :][: 2 * MOST_WAVES]
        for count in range(len(lobes) // 2 * 2, 0, -2):
            mean = lobes[:count].mean()
            regular = np.abs(lobes[:count] - mean).max() <= LOBE_SPREAD * mean
            if regular and every[0] <= MOST_STRETCH * mean:
                return float(2 * mean)
        return None

    def _crossings(self) -> Array:
        """Between lobes that stand clear of the noise."""
        size = np.abs(self.deflection)
        clear = size > max(LEAST_LOBE * size.max(), NOISE_SIGMAS * self.noise)
        x, w = self.ahead[clear], self.deflection[clear]
        before = np.flatnonzero(w[:-1] * w[1:] < 0)
        return np.asarray(x[before] - w[before] * np.diff(x)[before] / np.diff(w)[before])


@dataclass(frozen=True)
class Viewpoint:
    """A head, and what the scenario says about the tow past it."""

    head: int
    place: float
    speed: float
    noise: float

    def profile(self, flight: Flight) -> Profile:
        """Of the stretch at full speed. With no carriage in a log, the trough marks the load."""
        reading, deflection = head_reading(self.head), flight[measured_deflection(self.head)]
        used, age = flight[reading.valid] == 1, flight[reading.age]
        if CARRIAGE_POSITION in flight and CARRIAGE_SPEED in flight:
            speed = flight[CARRIAGE_SPEED]
            load = flight[CARRIAGE_POSITION] + speed * (flight[CARRIAGE_POSITION.age] - age)
            fast = (speed > 0) & (speed >= CRUISING * speed.max())
            used &= np.logical_or.accumulate(fast) & np.logical_or.accumulate(fast[::-1])[::-1]
            ahead = self.place - load
        else:
            sampled = flight[TIME] - age
            ahead = self.speed * (sampled[deflection.argmax()] - sampled)
        ahead, first = np.unique(ahead[used], return_index=True)
        return Profile(ahead, deflection[used][first], self.noise)
