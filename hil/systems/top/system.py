"""The top's answers to the runner."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from controller.top.damping import NutationPredictor
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.errors import SettingError
from hil.metrics import Metric, SettleTime
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.rigid.metrics import Last, LastError, LatePeak
from hil.systems.top import scores
from hil.systems.top.cautions import cautions, check_fast
from hil.systems.top.parts import Parts
from hil.systems.top.settings import TopSettings, check_together
from plant_models.rigid.torquers import TORQUE, TORQUE_COMMAND
from plant_models.sensors import ATTITUDE, GYRO_RATE, HUB_RATE, TRACKER_ATTITUDE


class TopSystem(System):
    settings_model = TopSettings
    has_point_of_rest = False  # the body spins and precesses

    def __init__(self, settings: TopSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)
        check_fast(self._parts)
        limit, needed = settings.torquers.limit_n_m, self._parts.needed_torque
        if limit is not None and limit < needed:
            raise SettingError(
                f"torquers.limit_n_m is {limit:g}, but damping.bound_n_m and "
                f"damping.spin_torque_n_m together take {needed:.4g}"
            )

    def commands(self) -> tuple[Command, ...]:
        return self._parts.outfit.commands()

    def plant(self) -> tuple[Block, ...]:
        return self._parts.outfit.around(self._parts.body)

    def scores(self) -> tuple[Block, ...]:
        parts = self._parts
        return (scores.SlowVariables(parts.top, parts.bound.peak or float(parts.outfit.reach[0])),)

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {ATTITUDE: TRACKER_ATTITUDE, HUB_RATE: GYRO_RATE, TORQUE: TORQUE_COMMAND}

    def estimators(self) -> tuple[Block, ...]:
        return (NutationPredictor(self._settings.period_s, self._parts.top),)

    def law(self) -> tuple[Block, ...]:
        return (self._parts.law,)

    def metrics(self) -> tuple[Metric, ...]:
        parts, expected = self._parts, self._parts.expected
        # Where averaging ends before the run does, its last values stand.
        last = np.flatnonzero(np.isfinite(expected.spin))[-1]
        return (
            SettleTime("damping_time_s", {scores.NUTATION: parts.damped_nutation}),
            LatePeak("late_chatter", scores.CHATTER, parts.duration_s),
            Last("final_spin_rad_s", scores.SPIN),
            Last("final_nutation_rad_s", scores.NUTATION),
            Last("final_tilt_rad", scores.TILT),
            Last("precession_rad", scores.PRECESSION),
            LastError("spin_error_rad_s", scores.SPIN, float(expected.spin[last])),
            LastError("nutation_error_rad_s", scores.NUTATION, float(expected.nutation[last])),
        )

    def figures(self) -> dict[str, float]:
        parts, top, expected = self._parts, self._parts.top, self._parts.expected
        spin = parts.start.rate[2]
        figures = {
            "transverse_inertia_kg_m2": top.transverse_inertia,
            "axial_inertia_kg_m2": top.axial_inertia,
            "gravity_torque_n_m": top.gravity_torque,
            "gravity_ratio": top.gravity_ratio(spin),
            "precession_rad_s": top.precession_rate(spin),
            "nutation_frequency_rad_s": top.axial_inertia * spin / top.transverse_inertia,
            "starting_nutation_rad_s": expected.nutation[0],
            "linear_zone_rad_s": parts.zone,
            "damped_nutation_rad_s": parts.damped_nutation,
            "averaged_damping_time_s": parts.damping_time_s,
            "averaged_spin_rad_s": expected.spin[-1],
            "averaged_nutation_rad_s": expected.nutation[-1],
            "averaged_precession_rad": expected.precession[-1],
            "deadline_s": parts.deadline_s,
        }
        return {name: float(value) for name, value in figures.items() if math.isfinite(value)}

    def default_duration_s(self) -> float:
        return self._parts.default_duration_s

    def fastest_frequency_rad_s(self) -> float:
        return self._parts.fastest_frequency

    def cautions(self) -> Iterator[str]:
        return cautions(self._parts)

    def plots(self) -> tuple[TimePlot, ...]:
        return (
            TimePlot("Free nutation", (scores.NUTATION,), logarithmic=True),
            TimePlot("Damping torque, over its bound", (scores.DAMPING_SHARE,)),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.top.pictures import averaging_picture

        return (averaging_picture(self._parts, flight),) if scores.SPIN in flight else ()
