"""The sail's IR heads: where they stand, whether their range will do, and how well they do."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from controller.sail.film_observer import FilmObserver
from controller.sail.sighted_observer import SightedObserver
from controller.sail.signals import HEADS_USED, TILT_ESTIMATE
from firmware_interface.blocks import Array, Block
from firmware_interface.signals import Signal, SignalTable
from hil.errors import SettingError
from hil.metrics import Metric
from hil.system import TimePlot
from hil.systems.ir_heads import BlindTime
from hil.systems.sail.parts import Parts
from plant_models.ir_head import IrHead, head_reading
from plant_models.sail.head_ring import HeadRing, lift_directions
from plant_models.sail.signals import TILT, mode_tilts

RANGE_USED = 0.8  # at the peak tilt, by heads whose radius is not set
SWING_PER_NUTATION = 4  # peak tilt in rate damping, over starting rate / nutation frequency


@dataclass(frozen=True)
class Heads:
    parts: Parts

    @property
    def count(self) -> int:
        return len(self.parts.settings.heads.azimuths_deg)

    @property
    def peak_tilt(self) -> float:
        """The limit on the tilt, or what the starting rates will make of it if that is more."""
        settings, model = self.parts.settings, self.parts.design.model
        rate = math.radians(math.hypot(*settings.initial.rate_deg_s[1:]))
        swing = SWING_PER_NUTATION * rate / model.nutation_frequency
        return float(min(max(self.parts.design.max_tilt, swing), TILT.limits[1]))

    @cached_property
    def radius_m(self) -> float:
        keys = self.parts.settings.heads
        return keys.radius_m or self._radius_for(RANGE_USED * keys.range_m)

    @cached_property
    def shapes(self) -> Array:
        modes = self.parts.film.modes(self.parts.settings.sail.modes)
        return np.array([mode.shape(self.radius_m) for mode in modes])

    @property
    def peak_deflection_m(self) -> float:
        return float(self.shapes[0] * math.sin(self.peak_tilt))

    def check_range(self) -> None:
        reach = self.parts.settings.heads.range_m
        if self.peak_deflection_m > reach:
            raise SettingError(
                f"heads.radius_m is {self.radius_m:g}, where a tilt of "
                f"{math.degrees(self.peak_tilt):.3g}° moves the film "
                f"{self.peak_deflection_m:.4g} m, but heads.range_m is {reach:g}; widen the range, "
                f"or move the heads in to {math.floor(self._radius_for(reach) * 1e3) / 1e3:g}"
            )

    def sensors(self) -> tuple[Block, ...]:
        optics, period = self.parts.settings.heads.optics(), self.parts.settings.period_s
        ring = HeadRing(self._directions, self.shapes, optics.standoff)
        return ring, *IrHead.row(self.count, optics, math.inf, period)

    def observer(self, alone: FilmObserver) -> Block:
        keys, levers = self.parts.settings.heads, self.shapes[0] * self._directions
        sighted = SightedObserver.designed(alone, levers, keys.optics(), self.peak_tilt)
        return sighted if keys.use else alone

    def metrics(self) -> tuple[Metric, ...]:
        heads = tuple(map(head_reading, range(1, self.count + 1)))
        modes = mode_tilts(self.parts.settings.sail.modes)
        return TiltError("tilt_error_deg", modes), BlindTime("blind_time_s", heads)

    def figures(self) -> dict[str, float]:
        return {
            "head_radius_m": self.radius_m,
            "head_lever_m": float(self.shapes[0]),
            "head_peak_deflection_m": self.peak_deflection_m,
        }

    def plots(self) -> tuple[TimePlot, ...]:
        heads = tuple(map(head_reading, range(1, self.count + 1)))
        return TimePlot("IR heads", heads), TimePlot("IR heads in use", (HEADS_USED,))

    @property
    def _directions(self) -> Array:
        return lift_directions(np.radians(self.parts.settings.heads.azimuths_deg))

    def _radius_for(self, deflection: float) -> float:
        """Where the first mode moves that far at the peak tilt; the rim if it nowhere does."""
        film = self.parts.film
        radii = np.geomspace(film.insert_radius_m, film.radius_m, 4001)
        deflections = film.modes(1)[0].shape(radii) * math.sin(self.peak_tilt)
        return float(np.interp(deflection, deflections, radii))


def tilt_errors(estimates: Array, mode_sines: Array) -> Array:
    """From the first mode's tilt, since that is the one which the observer models."""
    sines = mode_sines[:, :2]
    size = np.linalg.norm(sines, axis=1, keepdims=True).clip(1e-30, 1)
    return np.asarray(np.linalg.norm(estimates - sines * np.arcsin(size) / size, axis=1))


@dataclass
class TiltError(Metric):
    """The root mean square, over the whole run."""

    modes: Signal
    _squares: float = field(default=0.0, init=False)
    _ticks: int = field(default=0, init=False)

    @property
    def reads(self) -> Iterable[Signal]:
        return TILT_ESTIMATE, self.modes

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        errors = tilt_errors(*(rows[:, table.index(signal)] for signal in self.reads))
        self._squares += float(np.sum(errors**2))
        self._ticks += len(rows)
        self.value = math.degrees(math.sqrt(self._squares / self._ticks))
