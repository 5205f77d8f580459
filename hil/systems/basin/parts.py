"""From the scenario's keys to the basin and its controller."""

import math
from dataclasses import dataclass
from functools import cached_property

from controller.basin.still_water import StillWater
from controller.basin.tow import SpeedLoop, TowPlan
from controller.basin.track import TrackWatch
from firmware_interface.blocks import Block
from hil.systems.basin.profile import Viewpoint
from hil.systems.basin.settings import BasinSettings
from plant_models.basin import signals
from plant_models.basin.carriage import Carriage
from plant_models.basin.sheet import GRAVITY, FloatingSheet
from plant_models.basin.tank import FloatingFilm, Load, Tank
from plant_models.ir_head import IrHead
from plant_models.sensors import Encoder

POSITION_STEP_M, SPEED_STEP_M_S = 1e-5, 1e-4  # of the carriage's encoder [A]
MAX_MODES = 2_000_000
HEAD_PATIENCE_S = 1.0
READING_DELAY_S = 0.02  # allowed for a real drive's encoder and its bus
MAX_TRIM = 0.25  # of the tow's speed
RECKONING_S = 1.0


@dataclass(frozen=True)
class Parts:
    settings: BasinSettings

    @cached_property
    def sheet(self) -> FloatingSheet:
        film = self.settings.film.model_dump(exclude={"damping", "cutoff"})
        return FloatingSheet(**film, depth_m=self.settings.basin.depth_m)

    @cached_property
    def ice(self) -> FloatingSheet:
        return self.sheet.at_full_scale(**self.settings.ice.model_dump())

    @property
    def scale(self) -> float:
        """Of lengths. Times and speeds grow by its square root, and forces by its cube."""
        return self.settings.ice.modulus_pa / self.settings.film.modulus_pa

    @property
    def heads(self) -> range:
        return range(1, len(self.settings.heads.y_m) + 1)

    @property
    def nearest_head(self) -> int:
        return min(self.heads, key=lambda head: abs(self.settings.heads.y_m[head - 1]))

    @cached_property
    def tank(self) -> Tank:
        basin, film = self.settings.basin, self.settings.film
        cutoff = film.cutoff / self.sheet.length_m
        return Tank(self.sheet, basin.length_m, basin.width_m, film.damping, cutoff)

    @cached_property
    def mode_count(self) -> float:
        """Far beyond the limit it is estimated, since counting takes memory."""
        tank = self.tank
        rough = tank.cutoff * tank.length / math.pi * max(tank.cutoff * tank.width / 8, 1)
        return rough if rough > 2 * MAX_MODES else float(tank.counts.sum())

    def viewpoint(self, head: int) -> Viewpoint:
        heads = self.settings.heads
        return Viewpoint(head, self.settings.heads_x_m, self.settings.tow.speed_m_s, heads.noise_m)

    @property
    def load(self) -> Load:
        load = self.settings.load
        return Load(load.mass_kg * GRAVITY, load.radius_m, load.ramp_s)

    @property
    def film(self) -> FloatingFilm:
        heads = self.settings.heads
        places = tuple((self.settings.heads_x_m, y) for y in heads.y_m)
        return FloatingFilm(self.settings.period_s, self.tank, self.load, places, heads.standoff_m)

    @property
    def carriage(self) -> Carriage:
        settings, drive = self.settings, self.settings.carriage
        return Carriage(
            settings.period_s,
            -math.expm1(-settings.period_s / drive.lag_s),
            drive.max_acceleration_m_s2,
            drive.droop,
            settings.tow.start_m,
            settings.basin.length_m,
        )

    @property
    def sensors(self) -> tuple[Block, ...]:
        optics = self.settings.heads.optics()
        patience = max(HEAD_PATIENCE_S, 3 * optics.period + optics.delay)
        return (
            Encoder(signals.LOAD_POSITION, signals.CARRIAGE_POSITION, POSITION_STEP_M),
            Encoder(signals.LOAD_SPEED, signals.CARRIAGE_SPEED, SPEED_STEP_M_S),
            *IrHead.row(len(self.heads), optics, patience, self.settings.period_s),
        )

    @property
    def gauges(self) -> tuple[StillWater, ...]:
        heads = self.settings.heads
        ticks = float(round(heads.zero_s / self.settings.period_s))
        return tuple(StillWater(head, heads.standoff_m, ticks) for head in self.heads)

    @property
    def track_watch(self) -> TrackWatch:
        settings = self.settings
        return TrackWatch(
            settings.basin.length_m,
            settings.tow.clearance_m,
            settings.carriage.max_acceleration_m_s2,
            self._lag_s,
            RECKONING_S,
        )

    @property
    def plan(self) -> TowPlan:
        settings, tow = self.settings, self.settings.tow
        return TowPlan(
            len(self.heads),
            tow.speed_m_s,
            tow.acceleration_m_s2,
            settings.end_m,
            self._lag_s,
            wait_time=settings.heads.zero_s,
            rest_time=self.settling_s,
        )

    @property
    def speed_loop(self) -> SpeedLoop:
        settings, slowness = self.settings, self._lag_s + READING_DELAY_S
        # A late reading is behind by this much while the speed ramps, which is no fault.
        ramp_error = settings.tow.acceleration_m_s2 * (READING_DELAY_S + 2 * settings.period_s)
        return SpeedLoop(
            self._lag_s,
            gain=1 / (4 * slowness),  # critical damping, for an integrator behind a lag
            max_trim=MAX_TRIM * settings.tow.speed_m_s + ramp_error,
            max_speed=settings.carriage.max_speed_m_s,
            patience=4 * slowness,
        )

    @property
    def settling_s(self) -> float:
        """Of the speed loop."""
        return 10 * (self._lag_s + READING_DELAY_S)

    @property
    def ramp_m(self) -> float:
        """The distance that the carriage needs to reach its speed, or to lose it."""
        tow = self.settings.tow
        return tow.speed_m_s * (tow.speed_m_s / (2 * tow.acceleration_m_s2) + self._lag_s)

    @property
    def steady_stretch(self) -> tuple[float, float]:
        """Where the speed should have settled. It may be empty, and then ends before it starts."""
        tow = self.settings.tow
        settled = tow.start_m + self.ramp_m + tow.speed_m_s * self.settling_s
        return settled, self.settings.end_m - self.ramp_m - tow.speed_m_s * READING_DELAY_S

    @property
    def _lag_s(self) -> float:
        return self.settings.carriage.lag_s + self.settings.period_s
