"""The spinning table's answers to the runner."""

import math
from collections.abc import Iterable, Mapping

from controller.table.signals import BALANCED, MEASURED_TILT, MEASURED_WOBBLE, PHASE
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.metrics import Final, FirstTime, Metric, Peak, SettleTime
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.balancer.figures import root_figures
from hil.systems.balancer.parts import RPM
from hil.systems.balancer.scores import UNBALANCE_LEFT, UnbalanceSize, final_angles
from hil.systems.table.cautions import cautions
from hil.systems.table.parts import Parts
from hil.systems.table.scores import ROTOR_RPM, WOBBLE, RevolutionCounter, Wobble
from hil.systems.table.settings import TableSettings, check_together
from plant_models.balancer.signals import CAGE_COMMAND, CAGE_TRAVEL, hinge_angle
from plant_models.table import signals

COMMAND_RANGE = 1.2  # of the working speed
STANDSTILL = 0.01  # likewise
PASSIVE_REVOLUTIONS = 120


class TableSystem(System):
    settings_model = TableSettings
    law_names = ("default", "passive")
    has_point_of_rest = False

    def __init__(self, settings: TableSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)
        self._angles = hinge_angle(settings.balancer.count)

    def commands(self) -> tuple[Command, ...]:
        return signals.ROTOR_SPEED_COMMAND.within(COMMAND_RANGE * self._parts.spin), CAGE_COMMAND

    def plant(self) -> tuple[Block, ...]:
        return self._parts.plant

    def scores(self) -> tuple[Block, ...]:
        parts = self._parts
        return UnbalanceSize.of(parts.rig.craft), Wobble(parts.blend), RevolutionCounter()

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {
            signals.TABLE_TILT: MEASURED_TILT,
            signals.ROTOR_SPEED: signals.MEASURED_ROTOR_SPEED,
            CAGE_TRAVEL: CAGE_COMMAND,
        }

    def estimators(self) -> tuple[Block, ...]:
        return self._parts.estimators(self._settings.law.name in self.law_names)

    def law(self) -> tuple[Block, ...]:
        return self._parts.law

    def metrics(self) -> tuple[Metric, ...]:
        settled = {signals.TABLE_TILT: math.radians(self._settings.settle.tilt_deg)}
        return (
            Peak("peak_tilt_deg", signals.TABLE_TILT),
            Final("final_tilt_deg", signals.TABLE_TILT),
            SettleTime("tilt_settle_s", settled),
            Final("final_wobble_deg", WOBBLE),
            FirstTime("balance_time_s", BALANCED),
            Final("final_unbalance_percent", UNBALANCE_LEFT),
            *final_angles(self._angles),
            Peak("peak_speed_rpm", ROTOR_RPM),
            Final("final_speed_rpm", ROTOR_RPM),
        )

    def figures(self) -> dict[str, float]:
        parts, rig = self._parts, self._parts.rig
        unbalance, capacity = abs(rig.craft.unbalance), rig.balancer.capacity
        figures = {
            "transverse_inertia_kg_m2": rig.transverse_inertia,
            "axial_inertia_kg_m2": rig.axial_inertia,
            "effective_stiffness_n_m": rig.effective_stiffness,
            "dynamic_stiffness_n_m": rig.dynamic_stiffness(parts.spin),
            "self_balances": float(parts.self_balances),
            "load_ratio": rig.craft.load_ratio,
            "caged_wobble_deg": math.degrees(rig.wobble(parts.spin, unbalance)),
            "gathered_wobble_deg": math.degrees(rig.wobble(parts.spin, unbalance + capacity)),
            "stopping_time_s": parts.stopping_time,
            "standstill_rpm": STANDSTILL * self._settings.rotor.spin_rpm,
            "deadline_s": parts.sequence.ramp_timeout + parts.sequence.balance_timeout,
        }
        if rig.critical_speed is not None:
            figures["critical_speed_rpm"] = rig.critical_speed / RPM
        return figures | dict(root_figures(parts.roots if rig.craft.load_ratio <= 1 else ()))

    def default_duration_s(self) -> float:
        """The sequence ends the run itself, within its time-outs."""
        if self._parts.passive:
            return PASSIVE_REVOLUTIONS * 60 / self._settings.rotor.spin_rpm
        steps = self._parts.sequence
        return float(2 * steps.ramp_timeout + steps.balance_timeout + 2 * steps.caging_time)

    def fastest_frequency_rad_s(self) -> float:
        rig, spin = self._parts.rig, self._parts.spin
        transverse, balancer = rig.transverse_inertia, rig.balancer
        swinging = math.sqrt(abs(rig.effective_stiffness) / transverse)
        return float(
            max(
                spin * max(1, rig.axial_inertia / transverse) + swinging,
                rig.damping / transverse,
                rig.drag / rig.axial_inertia,
                balancer.friction / balancer.hinge_inertia,
            )
        )

    def cautions(self) -> Iterable[str]:
        return cautions(self._parts)

    def plots(self) -> tuple[TimePlot, ...]:
        settings = self._settings
        cut_out = {"cut-out": math.radians(settings.cut_out.tilt_deg)}
        balanced = {"balanced": math.radians(settings.sequence.wobble_deg)}
        return (
            TimePlot("Tilt", (signals.TABLE_TILT,), cut_out, logarithmic=True),
            TimePlot("Rotor speed", (ROTOR_RPM,)),
            TimePlot(
                "Wobble, from the IMU's rates", (MEASURED_WOBBLE,), balanced, logarithmic=True
            ),
            TimePlot("Unbalance that is left", (UNBALANCE_LEFT,), logarithmic=True),
            TimePlot("Angles of the masses", (self._angles,)),
            TimePlot(
                "Motor torque", (signals.MOTOR_TORQUE,), {"limit": settings.drive.torque_limit_n_m}
            ),
            TimePlot("Cage: 0 open, 1 closed", (CAGE_TRAVEL,)),
            TimePlot(f"Phase: {PHASE.description}", (PHASE,)),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.balancer.pictures import masses_picture

        return (masses_picture(self._parts.rig.craft, flight),) if self._angles in flight else ()
