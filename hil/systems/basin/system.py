"""The basin's answers to the runner."""

import math
from collections.abc import Iterable, Mapping

from controller.basin.signals import SPEED_REFERENCE, TOW_PHASE, measured_deflection
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.metrics import Final, Least, Metric, Peak
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.basin.figures import tow_figures
from hil.systems.basin.limits import check_tow, tow_cautions
from hil.systems.basin.parts import Parts
from hil.systems.basin.scores import (
    SPEED_ERROR,
    TO_GO,
    WALL_DISTANCE,
    Deepest,
    TowErrors,
    Wavelength,
)
from hil.systems.basin.settings import BasinSettings, check_together
from hil.systems.ir_heads import BlindTime
from plant_models.basin import signals
from plant_models.ir_head import head_reading

PROFILE_POINTS = 20  # in each characteristic length
SPARE_S = 1.0


class BasinSystem(System):
    settings_model = BasinSettings
    has_point_of_rest = False

    def __init__(self, settings: BasinSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)

    def commands(self) -> tuple[Command, ...]:
        return (signals.CARRIAGE_SPEED_COMMAND.within(self._settings.carriage.max_speed_m_s),)

    def plant(self) -> tuple[Block, ...]:
        parts = self._parts
        return parts.carriage, parts.film, *parts.sensors

    def scores(self) -> tuple[Block, ...]:
        tow, length = self._settings.tow, self._settings.basin.length_m
        return (TowErrors(tow.speed_m_s, self._parts.steady_stretch, self._settings.end_m, length),)

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {
            signals.LOAD_POSITION: signals.CARRIAGE_POSITION,
            signals.LOAD_SPEED: signals.CARRIAGE_SPEED,
            **{signals.deflection(x): measured_deflection(x) for x in self._parts.heads},
        }

    def estimators(self) -> tuple[Block, ...]:
        return *self._parts.gauges, self._parts.track_watch

    def law(self) -> tuple[Block, ...]:
        return self._parts.plan, self._parts.speed_loop

    def metrics(self) -> tuple[Metric, ...]:
        parts, head = self._parts, self._parts.nearest_head
        interval = parts.sheet.length_m / PROFILE_POINTS / self._settings.tow.speed_m_s

        def waves(prefix: str, scale: float) -> tuple[Metric, ...]:
            seen_from = parts.viewpoint(head)
            return (
                Deepest(f"{prefix}peak_deflection_m", signals.deflection(head), scale),
                Wavelength(f"{prefix}leading_wavelength_m", seen_from, True, scale, interval),
                Wavelength(f"{prefix}trailing_wavelength_m", seen_from, False, scale, interval),
            )

        return (
            Peak("speed_error", SPEED_ERROR),
            Final("stop_error_m", TO_GO),
            Final("final_speed_m_s", signals.LOAD_SPEED),
            Least("wall_clearance_m", WALL_DISTANCE),
            *waves("", 1.0),
            *waves("full_scale_", parts.scale),
            BlindTime("blind_time_s", tuple(map(head_reading, parts.heads))),
        )

    def figures(self) -> dict[str, float]:
        return tow_figures(self._parts)

    def default_duration_s(self) -> float:
        """The tow ends by itself a little sooner."""
        tow, parts = self._settings.tow, self._parts
        moving = (self._settings.end_m - tow.start_m + 2 * parts.ramp_m) / tow.speed_m_s
        waiting = self._settings.heads.zero_s + self._settings.heads.delay_s
        return math.ceil(waiting + 1.02 * moving + parts.settling_s + SPARE_S)

    def fastest_frequency_rad_s(self) -> float:
        """None is integrated numerically."""
        return 0.0

    def check_flyable(self) -> None:
        check_tow(self._parts)

    def cautions(self) -> Iterable[str]:
        return tow_cautions(self._parts)

    def plots(self) -> tuple[TimePlot, ...]:
        heads = self._parts.heads
        return (
            TimePlot("Deflection at the heads, measured", tuple(map(measured_deflection, heads))),
            TimePlot("Heads: 1 with a target", tuple(head_reading(x).valid for x in heads)),
            TimePlot("Carriage's speed", (signals.LOAD_SPEED, SPEED_REFERENCE)),
            TimePlot(
                "Carriage's position", (signals.LOAD_POSITION,), {"stop": self._settings.end_m}
            ),
            TimePlot("Error of the steady speed", (SPEED_ERROR,)),
            TimePlot("Phase: 0 wait, 1 accelerate, 2 cruise, 3 brake, 4 rest", (TOW_PHASE,)),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.basin.pictures import dispersion_picture, wave_picture

        pictures = wave_picture(self._parts, flight), dispersion_picture(self._parts)
        return tuple(x for x in pictures if x is not None)
