"""The sail platform's answers to the runner."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE, BIAS_ESTIMATE, RATE_ESTIMATE
from controller.sail.design import TILT_USED
from controller.sail.published_law import PublishedLaw
from controller.sail.signals import K2_ESTIMATE, MODE, TILT_ESTIMATE
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.metrics import Final, Metric, Peak, Settled, SettleTime, TimeAtLimit
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.common.momentum import MOMENTUM_ERROR, MomentumCheck
from hil.systems.sail.heads import Heads
from hil.systems.sail.parts import Parts
from hil.systems.sail.schedule import Schedule
from hil.systems.sail.scores import (
    POINTING_ERROR,
    RATE_SIZE,
    TILT_SIZE,
    Magnitudes,
)
from hil.systems.sail.settings import SailSettings, check_together
from plant_models.sail import signals
from plant_models.sail.linear import linear_platform
from plant_models.sensors import ATTITUDE, HUB_RATE

if TYPE_CHECKING:
    from control import StateSpace

# Below these, runs of the default law begin to miss their deadlines.
MIN_ROTOR_AUTHORITY = 0.15  # rotor momentum over the hub's at the nutation frequency
MIN_FIRST_SHARE = 0.8

FULL_SWING_S = 0.01  # the quickest that a command may cross its range [A]


class SailSystem(System):
    settings_model = SailSettings
    law_names = ("default", "published")

    def __init__(self, settings: SailSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)
        self._schedule = Schedule(self._parts)
        self._published = settings.law.name == "published"
        self._heads = Heads(self._parts) if settings.heads.azimuths_deg else None

    def commands(self) -> tuple[Command, ...]:
        limits = {
            signals.GIMBAL_RATE_COMMAND: self._parts.cmg.rate_limit,
            signals.ROTOR_TORQUE_COMMAND: self._parts.cmg.torque_limit,
        }
        return tuple(
            replace(command.within(limit), slew_limit=2 * limit / FULL_SWING_S)
            for command, limit in limits.items()
        )

    def plant(self) -> tuple[Block, ...]:
        parts = self._parts
        heads = self._heads.sensors() if self._heads else ()
        return parts.true_cmg, parts.platform, *parts.sensors, *heads

    def scores(self) -> tuple[Block, ...]:
        momentum = MomentumCheck(self._parts.craft.film_momentum, signals.SUNLIGHT_IMPULSE)
        return Magnitudes(self._parts.target), momentum

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {
            ATTITUDE: ATTITUDE_ESTIMATE,
            HUB_RATE: RATE_ESTIMATE,
            signals.TILT: TILT_ESTIMATE,
            signals.GIMBAL_ANGLE: signals.ENCODER_ANGLE,
            signals.GIMBAL_RATE: signals.GIMBAL_RATE_COMMAND,
            signals.ROTOR_TORQUE: signals.ROTOR_TORQUE_COMMAND,
        }

    def estimators(self) -> tuple[Block, ...]:
        design = self._parts.design
        alone = design.film_observer()
        film = self._heads.observer(alone) if self._heads else alone
        observers = design.attitude_filter(), film
        return observers if self._published else (*observers, design.guidance(self._parts.goal))

    def law(self) -> tuple[Block, ...]:
        parts, published = self._parts, self._settings.published
        if not self._published:
            return parts.design.tilt_regulator(), parts.design.roll_law()
        gains, rate = np.array(published.gains), math.radians(published.slew_rate_deg_s)
        return PublishedLaw(gains, parts.goal, rate, parts.cmg.rate_limit), parts.design.roll_law()

    def metrics(self) -> tuple[Metric, ...]:
        settle = self._settings.settle
        bounds = {TILT_SIZE: math.radians(settle.tilt_deg)}
        if self._settings.guidance.mode == "damp":
            bounds[RATE_SIZE] = math.radians(settle.rate_deg_s)
        else:
            bounds[POINTING_ERROR] = math.radians(settle.error_deg)
        return (
            Peak("peak_tilt_deg", TILT_SIZE),
            Final("final_tilt_deg", TILT_SIZE),
            Final("final_error_deg", POINTING_ERROR),
            Final("final_rate_deg_s", RATE_SIZE),
            SettleTime("settle_time_s", bounds),
            Settled("settled", bounds),
            Peak("peak_gimbal_deg", signals.GIMBAL_ANGLE),
            Peak("peak_gimbal_rate_deg_s", signals.GIMBAL_RATE),
            TimeAtLimit("rate_limit_time_s", self.commands()[0]),
            Peak("momentum_drift", MOMENTUM_ERROR),
            *(self._heads.metrics() if self._heads else ()),
        )

    def figures(self) -> dict[str, float]:
        film, craft, model = self._parts.film, self._parts.craft, self._parts.design.model
        radii = np.geomspace(film.insert_radius_m, film.radius_m, 500)
        return {
            "mass_kg": film.mass_kg,
            "axial_inertia_kg_m2": film.axial_inertia_kg_m2,
            "rotor_momentum_n_m_s": craft.film_momentum,
            "peak_stress_pa": float(np.max(film.stresses(radii))),
            "k2_per_s2": model.modes[0].stiffness,
            "true_k2_per_s2": craft.modes[0].stiffness,
            "first_mode_share": model.modes[0].share,
            "nutation_rad_s": craft.nutation_frequency,
            "precession_rad_s": craft.nutation_frequency - 2 * craft.spin,
            "fastest_mode_rad_s": self.fastest_frequency_rad_s(),
            "min_slew_time_s": self._schedule.min_slew_time_s,
            "deadline_s": self._schedule.deadline_s,
            **(self._heads.figures() if self._heads else {}),
        }

    def default_duration_s(self) -> float:
        return self._schedule.duration_s

    def fastest_frequency_rad_s(self) -> float:
        return self._parts.fastest_frequency

    def linear_plant(self) -> "StateSpace":
        return linear_platform(self._parts.craft)

    def check_flyable(self) -> None:
        if self._heads:
            self._heads.check_range()

    def cautions(self) -> Iterator[str]:
        design, model = self._parts.design, self._parts.design.model
        if self._parts.goal.points and design.slew_tilt < TILT_USED * design.max_tilt:
            yield (
                f"slew.max_tilt_deg is {math.degrees(design.max_tilt):g}, but the gimbal follows "
                "the tilt, and gimbal.stop_deg "
                f"leaves room for {math.degrees(design.slew_tilt):.3g}"
            )
        hub_momentum = model.hub_inertia[1:].max() * model.nutation_frequency
        if model.film_momentum < MIN_ROTOR_AUTHORITY * hub_momentum:
            yield (
                f"the rotor's {model.film_momentum:.3g} N m s is too little to steer this hub on "
                "time; lower hub.inertia_kg_m2, or enlarge the sail"
            )
        if model.modes[0].share < MIN_FIRST_SHARE:
            yield (
                f"the controller knows only the first mode, which has {model.modes[0].share:.0%} "
                "of this film's inertia; expect trouble, or lower sail.insert_radius_m"
            )

    def plots(self) -> tuple[TimePlot, ...]:
        cmg, stiffness = self._parts.cmg, self._parts.craft.modes[0].stiffness
        return (
            TimePlot("Tilt of the film", (TILT_SIZE,), logarithmic=True),
            TimePlot("Pointing error", (POINTING_ERROR,), logarithmic=True),
            TimePlot("Tilt, true and estimated", (signals.TILT, TILT_ESTIMATE)),
            TimePlot("Hub rate", (RATE_SIZE,), logarithmic=True),
            TimePlot("Gimbal angles", (signals.GIMBAL_ANGLE,), {"stop": cmg.stop_angle}),
            TimePlot("Gimbal rates", (signals.GIMBAL_RATE,)),
            TimePlot("Rotor torque", (signals.ROTOR_TORQUE,), {"limit": cmg.torque_limit}),
            TimePlot("Stiffness k², estimated", (K2_ESTIMATE,), {"true": stiffness}),
            TimePlot("Gyro bias, estimated", (BIAS_ESTIMATE,)),
            TimePlot("Mode: 0 rate damping, 1 slew, 2 hold", (MODE,)),
            *(self._heads.plots() if self._heads else ()),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.sail.film_picture import film_picture
        from hil.systems.sail.heads_picture import heads_picture

        at_peak = flight.peaks.get("peak_tilt_deg")
        if at_peak is None:
            return ()
        film = film_picture(self._parts.film, self._settings.sail.modes, at_peak)
        return (heads_picture(self._settings, flight), film) if self._heads else (film,)
