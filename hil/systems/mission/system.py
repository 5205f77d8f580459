"""The mission's answers to the runner."""

import math
from collections.abc import Iterator, Mapping

from controller.attitude_filter import ATTITUDE_ESTIMATE
from controller.mission.signals import MISSION_MODE, MODE_REACHED, NAMES, Step
from controller.sail.signals import TILT_ESTIMATE
from controller.tether.signals import DRUM_SPIN_ESTIMATE, HOLD
from firmware_interface.blocks import Block
from firmware_interface.signals import DONE, Command, Signal
from hil.metrics import Final, FirstTime, Least, Metric, Peak, TimeAtLimit
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.common.momentum import MOMENTUM_ERROR, MomentumCheck
from hil.systems.mission import control, limits, plant, schedule
from hil.systems.mission.craft import MissionCraft
from hil.systems.mission.settings import MissionSettings
from hil.systems.sail.scores import POINTING_ERROR, RATE_SIZE, TILT_SIZE, Magnitudes
from hil.systems.tether import limits as tether_limits
from hil.systems.tether.parts import MAX_SUBSTEPS
from plant_models.balancer import signals as balancer
from plant_models.mission.signals import UNFURL_COMMAND, UNLOCK_COMMAND
from plant_models.sail import signals as sail
from plant_models.sensors import ATTITUDE, GYRO_RATE, HUB_RATE
from plant_models.tether import signals as tether


class MissionSystem(System):
    settings_model = MissionSettings
    has_point_of_rest = False

    def __init__(self, settings: MissionSettings) -> None:
        self._craft = MissionCraft(settings)
        limits.check_together(self._craft)

    def commands(self) -> tuple[Command, ...]:
        craft = self._craft
        return (
            balancer.CAGE_COMMAND,
            balancer.BRAKE_COMMAND,
            balancer.hinge_torque_command(craft.carrier.balancer.count).within(craft.motor_torque),
            UNLOCK_COMMAND,
            *craft.tethers.commands,
            UNFURL_COMMAND,
            sail.GIMBAL_RATE_COMMAND.within(craft.sail.cmg.rate_limit),
        )

    def plant(self) -> tuple[Block, ...]:
        return plant.plant(self._craft)

    def scores(self) -> tuple[Block, ...]:
        parts = self._craft.sail
        return Magnitudes(parts.target), MomentumCheck(parts.craft.film_momentum)

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {
            ATTITUDE: ATTITUDE_ESTIMATE,
            HUB_RATE: GYRO_RATE,
            sail.TILT: TILT_ESTIMATE,
            sail.GIMBAL_ANGLE: sail.ENCODER_ANGLE,
            sail.ROTOR_MOMENTUM: sail.TACHOMETER_MOMENTUM,
            tether.LENGTH: tether.MEASURED_LENGTH,
            tether.TENSION: tether.MEASURED_TENSION,
            tether.DRUM_SPIN: DRUM_SPIN_ESTIMATE,
        }

    def estimators(self) -> tuple[Block, ...]:
        return control.estimators(self._craft)

    def law(self) -> tuple[Block, ...]:
        return control.law(self._craft)

    def metrics(self) -> tuple[Metric, ...]:
        return (
            FirstTime("mission_time_s", DONE),
            *(FirstTime(f"{NAMES[x]}_start_s", MODE_REACHED, x) for x in range(1, Step.SAFE)),
            Final("final_nutation_deg", balancer.NUTATION),
            Least("min_tension_n", tether.LEAST_TENSION),
            TimeAtLimit("payout_held_s", HOLD.within(1)),
            Peak("peak_tilt_deg", TILT_SIZE),
            Peak("peak_gimbal_deg", sail.GIMBAL_ANGLE),
            Final("final_tilt_deg", TILT_SIZE),
            Final("final_error_deg", POINTING_ERROR),
            Peak("momentum_drift", MOMENTUM_ERROR),
        )

    def figures(self) -> dict[str, float]:
        craft, sized = self._craft, self._craft.carrier.balancer
        time_outs = {f"{x.name}_time_out_s": x.time_out for x in schedule.modes(craft)}
        return {
            "stowed_momentum_n_m_s": craft.stowed_momentum,
            "rotor_momentum_n_m_s": craft.sail.craft.film_momentum,
            "carried_gimbal_deg": math.degrees(craft.carried_gimbal_angle),
            "balancer_mass_kg": sized.mass,
            "balancer_plane_m": sized.planes[0],
            "balancer_friction_n_m_s": sized.friction,
            "balancer_load_ratio": craft.carrier.load_ratio,
            "planned_payout_s": float(craft.tethers.profile.duration),
            "steady_torque_n_m": tether_limits.steady_torque(craft.tethers),
            **time_outs,
            "time_outs_s": sum(time_outs.values()),
        }

    def default_duration_s(self) -> float:
        """Long enough for every time-out. The last mode ends the run sooner."""
        time_outs = sum(mode.time_out for mode in schedule.modes(self._craft))
        return float(math.ceil(time_outs + self._craft.settings.time_outs.safe_s + 1))

    def fastest_frequency_rad_s(self) -> float:
        craft = self._craft
        return max(craft.sail.fastest_frequency, craft.tethers.fastest_frequency / MAX_SUBSTEPS)

    def check_flyable(self) -> None:
        tether_limits.check_payout(self._craft.tethers)

    def cautions(self) -> Iterator[str]:
        return limits.cautions(self._craft)

    def plots(self) -> tuple[TimePlot, ...]:
        stop, count = self._craft.sail.cmg.stop_angle, self._craft.carrier.balancer.count
        return (
            TimePlot("Nutation, until the despin", (balancer.NUTATION,), logarithmic=True),
            TimePlot("Pendulums", (balancer.hinge_angle(count),)),
            TimePlot("Hub rate", (RATE_SIZE,), logarithmic=True),
            TimePlot("Spin of the drum", (tether.DRUM_SPIN,)),
            TimePlot("Length paid out", (tether.LENGTH,)),
            TimePlot("Tension, until the unfurling", (tether.TENSION,), logarithmic=True),
            TimePlot("Rotor momentum", (sail.ROTOR_MOMENTUM,)),
            TimePlot("Gimbal angles", (sail.GIMBAL_ANGLE,), {"stop": stop}),
            TimePlot("Tilt of the film", (TILT_SIZE,)),
            TimePlot("Pointing error", (POINTING_ERROR,), logarithmic=True),
            TimePlot("Momentum error", (MOMENTUM_ERROR,), logarithmic=True),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.report.timeline import timeline

        groups = {"controller": MISSION_MODE, "plant": plant.phases(self._craft).signal}
        caption = "The controller's modes, and the reduced plant that was flown in each."
        return (Picture("Timeline", caption, timeline(flight, groups), leads=True),)
