"""The autobalancer's answers to the runner."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from controller.balancer.brake import Constant
from controller.balancer.motors import FULLEST
from controller.balancer.signals import CONING_ESTIMATE, UNBALANCE_ESTIMATE
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal, SignalTable
from hil.metrics import Final, Metric, Peak, SettleTime, TimeAtLimit
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.balancer import scores
from hil.systems.balancer.cautions import cautions, check_motors_can_steer
from hil.systems.balancer.figures import figures
from hil.systems.balancer.parts import Parts
from hil.systems.balancer.settings import BalancerSettings, check_together
from plant_models.balancer import decay, signals
from plant_models.balancer.criteria import balancing_angles
from plant_models.balancer.steady import intended_motion
from plant_models.sensors import GYRO_RATE, HUB_RATE

if TYPE_CHECKING:
    from control import StateSpace

# A run of unstated length lasts this many periods of the nutation: 400 s for the default craft.
NUTATION_PERIODS = 200


class BalancerSystem(System):
    settings_model = BalancerSettings
    law_names = ("passive", "cage", "brake", "motors")

    def __init__(self, settings: BalancerSettings) -> None:
        check_together(settings)
        self._settings, self._parts, self._law = settings, Parts(settings), settings.law.name
        craft = self._parts.craft
        self._count = craft.balancer.count
        limit = settings.motors.torque_limit_n_m
        self._torque_command = signals.hinge_torque_command(self._count).within(limit)
        # The other laws close no smooth loop: their poles are the free roots among the figures.
        feeds_back = self._law == "motors" or self._law not in self.law_names
        self.has_point_of_rest = feeds_back and craft.load_ratio < FULLEST and craft.oblateness > 0

    def commands(self) -> tuple[Command, ...]:
        return signals.CAGE_COMMAND, signals.BRAKE_COMMAND, self._torque_command

    def plant(self) -> tuple[Block, ...]:
        return self._parts.plant

    def scores(self) -> tuple[Block, ...]:
        return scores.UnbalanceSize.of(self._parts.craft), scores.MomentumSizeCheck()

    def stand_ins(self) -> Mapping[Signal, Signal]:
        count = self._count
        seen = {signals.UNBALANCE: UNBALANCE_ESTIMATE} if self._law == "motors" else {}
        return seen | {
            HUB_RATE: GYRO_RATE,
            signals.NUTATION: CONING_ESTIMATE,
            signals.hinge_angle(count): signals.encoder_hinge_angle(count),
            signals.hinge_torque(count): self._torque_command,
        }

    def estimators(self) -> tuple[Block, ...]:
        return self._parts.design.estimators()

    def law(self) -> tuple[Block, ...]:
        parts, design = self._parts, self._parts.design
        idle = Constant(self._torque_command, 0.0)
        if self._law == "passive":
            return Constant(signals.CAGE_COMMAND, 0.0), Constant(signals.BRAKE_COMMAND, 1.0), idle
        cage = design.cage_law(self._law == "motors", starts_released=not parts.starts_caged)
        if self._law == "cage":
            return cage, Constant(signals.BRAKE_COMMAND, 1.0), idle
        if self._law == "brake":
            threshold = math.radians(self._settings.brake.threshold_deg)
            return cage, design.brake_schedule(threshold), idle
        motors = design.motor_law(self._torque_command.limits[1], balancing_angles(parts.craft))
        return cage, design.damping_brake(), motors

    def metrics(self) -> tuple[Metric, ...]:
        settle = self._settings.settle
        return (
            Final("final_nutation_deg", signals.NUTATION),
            Peak("peak_nutation_deg", signals.NUTATION),
            SettleTime("nutation_settle_s", {signals.NUTATION: math.radians(settle.nutation_deg)}),
            Final("final_unbalance_kg_m", scores.UNBALANCE_SIZE),
            Final("final_unbalance_percent", scores.UNBALANCE_LEFT),
            SettleTime("unbalance_settle_s", {scores.UNBALANCE_LEFT: settle.unbalance_percent}),
            *scores.final_angles(signals.hinge_angle(self._count)),
            Peak("peak_hinge_torque_n_m", signals.hinge_torque(self._count)),
            TimeAtLimit("torque_limit_time_s", self._torque_command),
            Peak("momentum_drift", scores.MOMENTUM_ERROR),
        )

    def figures(self) -> dict[str, float]:
        return dict(self._figures)

    @cached_property
    def _figures(self) -> dict[str, float]:
        return figures(self._parts)

    def default_duration_s(self) -> float:
        return float(f"{NUTATION_PERIODS * self._parts.design.filter_time:.2g}")

    def fastest_frequency_rad_s(self) -> float:
        balancer, rate = self._parts.craft.balancer, self._parts.fastest_rate
        centring = rate * math.sqrt(balancer.hinge_offset / balancer.arm)
        return float(max(rate, centring, balancer.friction / balancer.hinge_inertia))

    def linear_plant(self) -> "StateSpace":
        """About the main motion, with the brake on. The outside torque is in the carrier's axes."""
        import control

        craft, count = self._parts.craft, self._count
        a, b = decay.linearized(craft, intended_motion(craft).spinning_at(self._parts.spin))
        states = SignalTable([HUB_RATE, signals.hinge_angle(count), signals.hinge_rate(count)])
        inputs = SignalTable([signals.hinge_torque(count), signals.OUTSIDE_TORQUE])
        names = {"states": states.labels, "outputs": states.labels, "inputs": inputs.labels}
        return control.ss(a, b, np.eye(len(a)), 0, name="balancer", **names)

    def cautions(self) -> Iterable[str]:
        return cautions(self._parts)

    def check_flyable(self) -> None:
        if self._law == "motors":
            check_motors_can_steer(self._parts)

    def plots(self) -> tuple[TimePlot, ...]:
        count, law = self._count, self._law
        plots = [
            TimePlot("Nutation", (signals.NUTATION,), logarithmic=True),
            TimePlot("Unbalance that is left", (scores.UNBALANCE_LEFT,), logarithmic=True),
            TimePlot("Angles of the masses", (signals.hinge_angle(count),)),
            TimePlot("Rate of the carrier", (HUB_RATE,)),
        ]
        if law == "motors":
            estimate = signals.UNBALANCE, UNBALANCE_ESTIMATE
            plots.append(TimePlot("Unbalance, true and estimated", estimate))
        if law == "motors" or law not in self.law_names:
            limit = {"limit": self._torque_command.limits[1]}
            plots.append(TimePlot("Hinge motors", (signals.hinge_torque(count),), limit))
        if law != "passive":
            plots.append(TimePlot("Cage: 0 open, 1 closed", (signals.CAGE_TRAVEL,)))
        if law not in ("passive", "cage", "motors"):
            plots.append(TimePlot("Hinge friction", (signals.HINGE_FRICTION,)))
        return tuple(plots)

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.balancer.pictures import masses_picture

        known = signals.hinge_angle(self._count) in flight
        return (masses_picture(self._parts.craft, flight),) if known else ()
