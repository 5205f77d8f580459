"""The optimal slew's answers to the runner."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE, BIAS_ESTIMATE, RATE_ESTIMATE
from controller.slew.plan import too_short
from controller.slew.timing import shortest_time
from controller.slew.tracking import Guidance, TrackingLaw
from firmware_interface.blocks import Block
from firmware_interface.signals import XYZ, Command, Signal
from hil.errors import SettingError
from hil.metrics import Final, Metric, Peak
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.common.inertias import check_inertias
from hil.systems.slew import scores
from hil.systems.slew.parts import MOST_BANDWIDTH, TOLERANCE_USED, Parts
from hil.systems.slew.settings import SlewSettings
from plant_models.algebra import angle_between
from plant_models.rigid.body import Motion, RigidBody
from plant_models.rigid.torquers import TORQUE, TORQUE_COMMAND
from plant_models.sensors import ATTITUDE, HUB_RATE

if TYPE_CHECKING:
    from control import StateSpace

HOLD = 0.1  # of the slew's time, after its end
NOISY = 0.25  # of the torquers' reach


class SlewSystem(System):
    settings_model = SlewSettings

    def __init__(self, settings: SlewSettings) -> None:
        self._settings, self._parts = settings, Parts(settings)

    def check_flyable(self) -> None:
        if not self._parts.is_feasible:
            problem = too_short("slew.time_s", self._settings.slew.time_s, self._parts.min_time_s)
            raise SettingError(f"{problem}; allow that, or raise slew.bound_n_per_sqrt_kg")

    def commands(self) -> tuple[Command, ...]:
        return self._parts.outfit.commands()

    def plant(self) -> tuple[Block, ...]:
        parts = self._parts
        start = Motion(parts.ends[0], np.zeros(3))
        return parts.outfit.around(RigidBody(self._settings.period_s, parts.true_inertia, start))

    def scores(self) -> tuple[Block, ...]:
        parts, weight = self._parts, self._settings.slew.torque_weight_s2
        return (
            scores.Errors(parts.course, parts.ends[1]),
            scores.Spending(parts.true_inertia, parts.bound, weight),
        )

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {ATTITUDE: ATTITUDE_ESTIMATE, HUB_RATE: RATE_ESTIMATE, TORQUE: TORQUE_COMMAND}

    def estimators(self) -> tuple[Block, ...]:
        parts = self._parts
        return parts.outfit.attitude_filter(parts.inertia, parts.peak_rate), Guidance(parts.course)

    def law(self) -> tuple[Block, ...]:
        parts = self._parts
        return (TrackingLaw(parts.inertia, parts.bandwidth, parts.outfit.reach),)

    def metrics(self) -> tuple[Metric, ...]:
        return (
            Peak("peak_tracking_error_deg", scores.TRACKING_ERROR),
            Final("final_error_deg", scores.TARGET_ERROR),
            Final("final_rate_deg_s", scores.RATE_SIZE),
            Peak("peak_effort", scores.EFFORT),
            Peak("peak_momentum_n_m_s", scores.MOMENTUM_SIZE),
            Final("cost", scores.COST),
        )

    def figures(self) -> dict[str, float]:
        parts, plan, slew = self._parts, self._parts.plan, self._settings.slew
        eigenaxis_s = shortest_time(parts.path.eigenaxis_length, slew.bound_n_per_sqrt_kg)
        figures = {
            "angle_deg": math.degrees(float(angle_between(*parts.ends))),
            **{f"direction_{x}": float(p) for x, p in zip(XYZ, plan.direction, strict=True)},
            "path_integral": plan.path_integral,
            "min_time_s": plan.min_time_s,
            "eigenaxis_min_time_s": eigenaxis_s,
            "feasible": parts.is_feasible,
        }
        if parts.is_feasible:
            figures |= {
                "peak_torque_n_m": plan.peak_torque_n_m,
                "switch_time_s": plan.switch_time_s,
                "peak_momentum_n_m_s": plan.peak_momentum_n_m_s,
                "peak_energy_j": plan.peak_energy_j,
                "cost": plan.cost,
                "needed_effort": parts.needed_effort,
                "bandwidth_rad_s": parts.bandwidth,
            }
        if parts.is_feasible and eigenaxis_s <= slew.time_s:
            cost = parts.timed(parts.path.eigenaxis_length, slew.time_s).cost
            saving = max(0.0, 1 - plan.cost / cost) if cost else 0.0
            figures |= {"eigenaxis_cost": cost, "saving_percent": 100 * saving}
        return figures

    def default_duration_s(self) -> float:
        return self._settings.slew.time_s + max(
            HOLD * self._settings.slew.time_s, 2 * self._settings.period_s
        )

    def fastest_frequency_rad_s(self) -> float:
        return self._parts.peak_rate if self._parts.is_feasible else 0.0

    def linear_plant(self) -> "StateSpace":
        import control

        return control.ss(
            np.eye(6, k=3),
            np.eye(6, 3, k=-3) / self._parts.true_inertia,
            np.eye(6),
            np.zeros((6, 3)),
            inputs=list(TORQUE_COMMAND.labels),
            states=(states := [*(f"angle_{axis}" for axis in XYZ), *HUB_RATE.labels]),
            outputs=states,
        )

    def cautions(self) -> Iterator[str]:
        parts, settings = self._parts, self._settings
        inertias = settings.body.inertia_kg_m2
        try:
            check_inertias(f"body.inertia_kg_m2 is {inertias}", inertias)
        except SettingError as error:
            yield str(error)  # the slew is defined all the same
        if parts.needed_effort > settings.torquers.margin * (1 + 1e-9):
            yield (
                f"the true body needs {parts.needed_effort:.3g} u₀ to follow the plan, but "
                f"torquers.margin allows {settings.torquers.margin:g}; raise that or slew.time_s"
            )
        if parts.noise_effort > NOISY * settings.torquers.margin:
            yield (
                f"the gyro's noise makes {parts.noise_effort:.2g} u₀ of torque, which crowds out "
                "the plan's; lower gyro.random_walk_deg_sqrt_h or rate_hz"
            )
        if parts.outfit.fix_noise > math.radians(settings.tracking.error_deg):
            yield "tracker.noise_arcsec is more than tracking.error_deg, which may then be missed"
        # At this bandwidth, errors in inertia would use half of the tolerance.
        if parts.bandwidth < parts.needed_bandwidth * math.sqrt(2 * TOLERANCE_USED):
            enough = parts.needed_bandwidth / MOST_BANDWIDTH
            yield (
                f"rate_hz is {settings.rate_hz:g}, too slow for the feedback that "
                f"tracking.error_deg needs; raise it to {math.ceil(enough)}"
            )

    def plots(self) -> tuple[TimePlot, ...]:
        limits = {"plan": 1.0, "torquers": self._settings.torquers.margin}
        return (
            TimePlot("Error from the plan", (scores.TRACKING_ERROR,)),
            TimePlot("Angle to the target", (scores.TARGET_ERROR,), logarithmic=True),
            TimePlot("Effort, in units of u₀", (scores.EFFORT,), limits),
            TimePlot("Gyro bias, estimated", (BIAS_ESTIMATE,)),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.slew.pictures import cost_picture, plan_picture

        return plan_picture(self._parts, flight), cost_picture(self._parts, self.figures())
